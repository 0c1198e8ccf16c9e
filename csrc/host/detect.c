/* The motes' digest and comparison of a pair, with their two hottest kernels in AVX2.
 * The motes' own sources are compiled here a second time under other names, so that nothing of the
 * detector is written twice. */
#include <assert.h>

#include "dsp/spectrum.h"
#include "detect/pair_private.h"
#include "host/cpu_private.h"
#include "host/host.h"

#ifdef DSH_AVX2
/* A vector holds four complex points. */
DSH_AVX2_INLINE __m256i load(const void *from)
{
    return _mm256_loadu_si256((const __m256i *)from);
}

DSH_AVX2_INLINE void store(void *to, __m256i value)
{
    _mm256_storeu_si256((__m256i *)to, value);
}

DSH_AVX2_INLINE __m256i conjugate(__m256i points)
{
    return _mm256_sign_epi32(points, _mm256_set1_epi64x(-((int64_t)1 << 32) + 1));
}

DSH_AVX2_INLINE __m256i times_minus_i(__m256i points)
{
    return conjugate(_mm256_shuffle_epi32(points, 0xb1));
}

DSH_AVX2_INLINE __m256i reversed(__m256i points)
{
    return _mm256_permute4x64_epi64(points, 0x1b);
}

/* By cosine - i sine, which are in Q15 and stand where the real parts do. */
DSH_AVX2_INLINE __m256i turned(__m256i points, __m256i cosine, __m256i sine)
{
    __m256i imaginary = _mm256_srli_epi64(points, 32), half = _mm256_set1_epi64x(16384);
    __m256i re = _mm256_add_epi64(half, _mm256_mul_epi32(points, cosine));
    __m256i im = _mm256_add_epi64(half, _mm256_mul_epi32(imaginary, cosine));
    re = _mm256_add_epi64(re, _mm256_mul_epi32(imaginary, sine));
    im = _mm256_sub_epi64(im, _mm256_mul_epi32(points, sine));
    return _mm256_blend_epi32(_mm256_srli_epi64(re, 15), _mm256_slli_epi64(im, 32 - 15), 0xaa);
}

DSH_AVX2_INLINE __m256i windowed(const int16_t *samples, int32_t mean, __m256i twice_window,
                                 int shift)
{
    __m256i values = _mm256_cvtepi16_epi32(_mm_loadu_si128((const __m128i *)samples));
    values = _mm256_mullo_epi32(_mm256_sub_epi32(values, _mm256_set1_epi32(mean)),
                                _mm256_srai_epi32(twice_window, 1));
    return _mm256_srai_epi32(_mm256_add_epi32(values, _mm256_set1_epi32(1 << (shift - 1))), shift);
}

/* The window and the first two stages. Each group of four points goes to its bit-reversed place. */
DSH_AVX2_INLINE void begin_transform(unsigned size_log2, const int32_t *cosine,
                                     const int16_t *samples, int32_t *points)
{
    const size_t size = (size_t)1 << size_log2, half = size / 2, quarter = size / 4;
    const int shift = (int)size_log2 + 15 - DSH_MAX_SEGMENT_LOG2;
    const __m256i one = _mm256_set1_epi32(32768);
    int32_t sum = 0;
    for (size_t n = 0; n < size; n++) sum += samples[n];
    const int32_t mean = sum >> size_log2;
    for (size_t n = 0, place = 0; n < quarter; n += 8) {
        __m256i sums[2], differences[2];
        EACH(odd, 2) {
            const size_t at = n + odd * quarter;
            __m256i wave = load(cosine + at);
            __m256i early = windowed(samples + at, mean, _mm256_sub_epi32(one, wave), shift);
            __m256i late = windowed(samples + half + at, mean, _mm256_add_epi32(one, wave), shift);
            sums[odd] = _mm256_add_epi32(early, late);
            differences[odd] = _mm256_sub_epi32(early, late);
        }
        __m256i across = times_minus_i(differences[1]);
        __m256i a = _mm256_add_epi32(sums[0], sums[1]), c = _mm256_sub_epi32(sums[0], sums[1]);
        __m256i b = _mm256_add_epi32(differences[0], across);
        __m256i d = _mm256_sub_epi32(differences[0], across);
        __m256i fronts[2] = {_mm256_unpacklo_epi64(a, b), _mm256_unpackhi_epi64(a, b)};
        __m256i backs[2] = {_mm256_unpacklo_epi64(c, d), _mm256_unpackhi_epi64(c, d)};
        EACH(odd, 2) {
            int32_t *group = points + place + odd * half;
            store(group, _mm256_permute2x128_si256(fronts[odd], backs[odd], 0x20));
            store(group + quarter, _mm256_permute2x128_si256(fronts[odd], backs[odd], 0x31));
        }
        size_t bit = quarter / 2;
        for (; place & bit; bit >>= 1) place ^= bit;
        place |= bit;
    }
}

DSH_AVX2_INLINE __m256i four_from(const int32_t *table, ptrdiff_t step)
{
    return _mm256_setr_epi64x(table[0], table[step], table[2 * step], table[3 * step]);
}

DSH_AVX2_INLINE void unpack(size_t size, const int32_t *cosine, int32_t *points)
{
    for (size_t k = 1; k <= size / 4; k += 4) {
        int32_t *lows = points + 2 * k, *highs = points + size - 2 * (k + 3);
        __m256i low = load(lows), high = conjugate(reversed(load(highs)));
        __m256i even = _mm256_add_epi32(low, high);
        __m256i odd = turned(times_minus_i(_mm256_sub_epi32(low, high)), four_from(cosine + k, 1),
                             four_from(cosine + size / 4 - k, -1));
        store(highs, reversed(_mm256_srai_epi32(conjugate(_mm256_sub_epi32(even, odd)), 1)));
        store(lows, _mm256_srai_epi32(_mm256_add_epi32(even, odd), 1));
    }
    points[0] = points[1] = 0;
}

/* dsh_spectrum_transform */
DSH_AVX2 static void transform_avx2(unsigned size_log2, const int32_t *cosine,
                                    const int16_t *samples, int32_t *points)
{
    const size_t size = (size_t)1 << size_log2, quarter = size / 4;
    begin_transform(size_log2, cosine, samples, points);
    for (size_t span = 8, stride = size / 8; span < size; span *= 2, stride /= 2) {
        for (size_t first = 0, k = 0; first < span; first += 8, k += 4 * stride) {
            const int32_t *at[4];
            EACH(v, 4) {
                size_t angle = k + v * stride;
                at[v] = cosine + (angle < quarter ? quarter - angle : angle - quarter);
            }
            __m256i sines = _mm256_setr_epi64x(*at[0], *at[1], *at[2], *at[3]);
            __m256i cosines = four_from(cosine + k, (ptrdiff_t)stride);
            for (size_t n = first; n < size; n += 2 * span) {
                __m256i even = load(points + n);
                __m256i odd = turned(load(points + n + span), cosines, sines);
                store(points + n, _mm256_add_epi32(even, odd));
                store(points + n + span, _mm256_sub_epi32(even, odd));
            }
        }
    }
    unpack(size, cosine, points);
}

/* dsh_spectrum_cross. A line's four sums are four products of pairs: x y, -i x y, x x and y y. */
DSH_AVX2_INLINE void cross_avx2(const int8_t *x, const int8_t *y, size_t lines,
                                dsh_cross_spectrum *sums)
{
    if (lines != 8) {
        dsh_spectrum_cross(x, y, lines, sums);
        return;
    }
    const __m256i order = _mm256_setr_epi32(0, 2, 4, 6, 1, 3, 5, 7);
    __m256i own = _mm256_cvtepi8_epi16(_mm_loadu_si128((const __m128i *)x));
    __m256i other = _mm256_cvtepi8_epi16(_mm_loadu_si128((const __m128i *)y));
    own = _mm256_permutevar8x32_epi32(own, order);
    other = _mm256_permutevar8x32_epi32(other, order);
    __m256i across = _mm256_shufflehi_epi16(_mm256_shufflelo_epi16(own, 0xb1), 0xb1);
    across = _mm256_sign_epi16(across, _mm256_set1_epi32(-65535));
    __m256i real = _mm256_madd_epi16(own, other), imaginary = _mm256_madd_epi16(across, other);
    __m256i x_power = _mm256_madd_epi16(own, own), y_power = _mm256_madd_epi16(other, other);
    __m256i parts[2] = {_mm256_unpacklo_epi32(real, imaginary),
                        _mm256_unpackhi_epi32(real, imaginary)};
    __m256i powers[2] = {_mm256_unpacklo_epi32(x_power, y_power),
                         _mm256_unpackhi_epi32(x_power, y_power)};
    EACH(v, 2) {
        dsh_cross_spectrum *two = sums + 4 * v, *next = two + 2;
        store(two, _mm256_add_epi32(load(two), _mm256_unpacklo_epi64(parts[v], powers[v])));
        store(next, _mm256_add_epi32(load(next), _mm256_unpackhi_epi64(parts[v], powers[v])));
    }
}

#define dsh_spectrum_transform transform_avx2
#define dsh_spectrum_cross cross_avx2
#define dsh_plan_check dsh_twin_plan_check
#define dsh_plan_part dsh_twin_plan_part
#define dsh_profile_measure dsh_twin_profile_measure
#define dsh_profile_level dsh_twin_profile_level
#define dsh_digest_lines_size dsh_twin_digest_lines_size
#define dsh_digest_workspace_words dsh_twin_digest_workspace_words
#define dsh_digest_step dsh_twin_digest_step
#define dsh_digest_has_segment dsh_twin_digest_has_segment
#define dsh_digest_compute dsh_twin_digest_compute
#define dsh_weighted_median dsh_twin_weighted_median
#define dsh_pair_compare_phase dsh_twin_pair_compare_phase
#define dsh_pair_compare dsh_twin_pair_compare
DSH_BEGIN_AVX2
#include "detect/profile.c"
#include "detect/digest.c"
#include "detect/pair_phase.c"
#include "detect/pair.c"
DSH_END_AVX2
#undef dsh_digest_compute
#undef dsh_pair_compare
#endif

int dsh_host_digest_compute(const dsh_plan *plan, const dsh_block *block, int32_t *workspace,
                            size_t workspace_words, dsh_digest *digest)
{
    return DSH_CHOOSE(1, dsh_twin_digest_compute, dsh_digest_compute)(plan, block, workspace,
                                                                      workspace_words, digest);
}

void dsh_host_pair_compare(const dsh_plan *plan, const dsh_sensor_reference *sensor,
                           const dsh_pair_reference *reference, const dsh_digest *own,
                           const dsh_digest *neighbour, dsh_pair *pair)
{
    DSH_CHOOSE(1, dsh_twin_pair_compare, dsh_pair_compare)(plan, sensor, reference, own, neighbour,
                                                           pair);
}
