/* The motes' mutual information for many pairs of channels. Each channel is binned only once. */
#include <assert.h>
#include <string.h>

#include "error.h"
#include "dsp/fixed.h"
#include "host/cpu_private.h"
#include "host/host.h"

#define CHUNK 512
#define COPIES 4 /* of the histogram, so that an increment seldom waits for the one before */

static int bin_channel(dsh_binning *binning, int fit, const int16_t *samples, size_t count,
                       uint8_t *indices)
{
    if (fit) dsh_binning_fit(binning, samples, count);
    return dsh_binning_apply(binning, samples, count, indices);
}

static void count_pairs(const uint8_t *first, const uint8_t *second, size_t count, uint16_t bins,
                        uint32_t *histogram)
{
    memset(histogram, 0, dsh_histogram_cells(bins) * sizeof *histogram);
    dsh_histogram_add(first, second, count, bins, histogram);
}

#ifdef DSH_AVX2
/* The bins of eight samples, given how far they lie above the lowest edge. */
DSH_AVX2_INLINE __m256i bins_of(__m256i above, __m256 bins, __m256 width)
{
    /* Both operands are integers below 2^24, so the quotient never rounds up to a whole number. */
    __m256 scaled = _mm256_mul_ps(_mm256_cvtepi32_ps(above), bins);
    return _mm256_cvttps_epi32(_mm256_div_ps(scaled, width));
}

DSH_AVX2 static int bin_channel_avx2(dsh_binning *binning, int fit, const int16_t *samples,
                                     size_t count, uint8_t *indices)
{
    if (fit) dsh_binning_fit(binning, samples, count);
    size_t whole = binning->high > binning->low ? count / 16 * 16 : 0;
    int error = dsh_binning_apply(binning, samples + whole, count - whole, indices + whole);
    if (error) return error;
    __m256i low = _mm256_set1_epi16(binning->low), high = _mm256_set1_epi16(binning->high);
    __m256i last = _mm256_set1_epi16((int16_t)(binning->bins - 1)), zero = _mm256_setzero_si256();
    __m256i gap_bin = _mm256_set1_epi16((int16_t)binning->bins);
    __m256 bins = _mm256_set1_ps(binning->bins);
    __m256 width = _mm256_set1_ps((float)(binning->high - binning->low));
    for (size_t i = 0; i < whole; i += 16) {
        __m256i sample = _mm256_loadu_si256((const __m256i *)(samples + i));
        __m256i inside = _mm256_min_epi16(_mm256_max_epi16(sample, low), high);
        __m256i above = _mm256_sub_epi16(inside, low);
        __m256i bin = _mm256_packus_epi32(bins_of(_mm256_unpacklo_epi16(above, zero), bins, width),
                                          bins_of(_mm256_unpackhi_epi16(above, zero), bins, width));
        __m256i gap = _mm256_cmpeq_epi16(sample, _mm256_set1_epi16(DSH_NO_SAMPLE));
        bin = _mm256_blendv_epi8(_mm256_min_epi16(bin, last), gap_bin, gap);
        __m128i bytes =
            _mm_packus_epi16(_mm256_castsi256_si128(bin), _mm256_extracti128_si256(bin, 1));
        _mm_storeu_si128((__m128i *)(indices + i), bytes);
    }
    return DSH_OK;
}

DSH_AVX2 static void count_pairs_avx2(const uint8_t *first, const uint8_t *second, size_t count,
                                      uint16_t bins, uint32_t *histogram)
{
    size_t cells = dsh_histogram_cells(bins), whole = count / CHUNK * CHUNK;
    uint16_t row_length = (uint16_t)(bins + 1);
    memset(histogram, 0, COPIES * cells * sizeof *histogram);
    for (size_t done = 0; done < whole; done += CHUNK) {
        uint16_t found[CHUNK];
        for (size_t i = 0; i < CHUNK; i++)
            found[i] = (uint16_t)(first[done + i] * row_length + second[done + i]);
        for (size_t i = 0; i < CHUNK; i += COPIES)
            for (size_t copy = 0; copy < COPIES; copy++)
                histogram[copy * cells + found[i + copy]]++;
    }
    for (size_t copy = 1; copy < COPIES; copy++)
        for (size_t i = 0; i < cells; i++) histogram[i] += histogram[copy * cells + i];
    dsh_histogram_add(first + whole, second + whole, count - whole, bins, histogram);
}
#endif

int dsh_host_bin_channels(dsh_binning *binnings, int fit, const int16_t *samples, size_t channels,
                          size_t count, uint8_t *indices, int vector)
{
    int error = DSH_OK;
    for (size_t i = 0; i < channels && !error; i++)
        error = DSH_CHOOSE(vector, bin_channel_avx2, bin_channel)(
            binnings + i, fit, samples + i * count, count, indices + i * count);
    return error;
}

size_t dsh_host_pairs_workspace_words(uint16_t bins)
{
    return COPIES * dsh_histogram_cells(bins);
}

void dsh_host_pair_information(const uint8_t *indices, size_t count, uint16_t bins,
                               const uint32_t *pairs, size_t pair_count, uint32_t *workspace,
                               int32_t *information, int vector)
{
    assert(bins >= 1 && bins <= DSH_MAX_BINS);
    for (size_t i = 0; i < pair_count; i++) {
        const uint8_t *first = indices + pairs[2 * i] * count;
        const uint8_t *second = indices + pairs[2 * i + 1] * count;
        DSH_CHOOSE(vector, count_pairs_avx2, count_pairs)(first, second, count, bins, workspace);
        information[i] = dsh_mutual_information(workspace, bins);
    }
}
