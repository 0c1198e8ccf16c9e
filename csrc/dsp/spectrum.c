#include "dsp/spectrum.h"

#include <assert.h>

#include "dsp/fixed.h"

void dsh_spectrum_prepare(unsigned size_log2, int32_t *cosine)
{
    assert(size_log2 >= DSH_MIN_SEGMENT_LOG2 && size_log2 <= DSH_MAX_SEGMENT_LOG2);
    uint32_t half = 1u << (size_log2 - 1);
    for (uint32_t k = 0; k <= half / 2; k++) {
        cosine[k] = k ? dsh_cos((uint16_t)(k << (16 - size_log2))) : 32768;
        cosine[half - k] = -cosine[k];
    }
}

/* a * p + b * q, for p and q in Q15 */
static inline int32_t blend(int32_t a, int32_t p, int32_t b, int32_t q)
{
    return (int32_t)(((int64_t)a * p + (int64_t)b * q + 16384) >> 15);
}

static inline int32_t windowed(int32_t value, int32_t cosine, unsigned shift)
{
    return (value * ((32768 - cosine) >> 1) + (1 << (shift - 1))) >> shift;
}

/* Packs sample pairs as complex points, in bit-reversed order. */
static void load(unsigned size_log2, const int32_t *cosine, const int16_t *samples, int32_t *points)
{
    uint32_t size = 1u << size_log2, half = size / 2;
    int32_t sum = 0;
    for (uint32_t n = 0; n < size; n++) sum += samples[n];
    int32_t mean = sum >> size_log2;
    unsigned shift = size_log2 + 15 - DSH_MAX_SEGMENT_LOG2;
    uint32_t place = 0;
    for (uint32_t n = 0; n < half; n += 2) {
        /* A point half a segment later lands in the next place. */
        points[place] = windowed(samples[n] - mean, cosine[n], shift);
        points[place + 1] = windowed(samples[n + 1] - mean, cosine[n + 1], shift);
        points[place + 2] = windowed(samples[half + n] - mean, -cosine[n], shift);
        points[place + 3] = windowed(samples[half + n + 1] - mean, -cosine[n + 1], shift);
        uint32_t bit = half;
        for (; place & bit; bit >>= 1) place ^= bit;
        place |= bit;
    }
}

/* The first two stages need no multiplication. */
static void combine_fours(int32_t *point, const int32_t *end)
{
    for (; point < end; point += 8) {
        int32_t sum_re = point[0] + point[2], sum_im = point[1] + point[3];
        int32_t diff_re = point[0] - point[2], diff_im = point[1] - point[3];
        int32_t odd_sum_re = point[4] + point[6], odd_sum_im = point[5] + point[7];
        int32_t odd_diff_re = point[4] - point[6], odd_diff_im = point[5] - point[7];
        point[0] = sum_re + odd_sum_re;
        point[1] = sum_im + odd_sum_im;
        point[2] = diff_re + odd_diff_im;
        point[3] = diff_im - odd_diff_re;
        point[4] = sum_re - odd_sum_re;
        point[5] = sum_im - odd_sum_im;
        point[6] = diff_re - odd_diff_im;
        point[7] = diff_im + odd_diff_re;
    }
}

static inline void butterfly(int32_t *even, int32_t *odd, int32_t cosine, int32_t sine)
{
    int32_t re = blend(odd[0], cosine, odd[1], sine), im = blend(odd[1], cosine, odd[0], -sine);
    odd[0] = even[0] - re;
    odd[1] = even[1] - im;
    even[0] += re;
    even[1] += im;
}

/* Turns the transform of the packed pairs into that of the real signal. */
static void unpack(uint32_t size, const int32_t *cosine, int32_t *points)
{
    points[0] = points[1] = 0;
    for (uint32_t k = 1; k <= size / 4; k++) {
        int32_t *low = points + 2 * k, *high = points + size - 2 * k;
        int32_t even[2] = {low[0] + high[0], low[1] - high[1]};
        int32_t odd[2] = {low[1] + high[1], high[0] - low[0]};
        butterfly(even, odd, cosine[k], cosine[size / 4 - k]);
        high[0] = odd[0] >> 1;
        high[1] = -odd[1] >> 1;
        low[0] = even[0] >> 1;
        low[1] = even[1] >> 1;
    }
}

void dsh_spectrum_transform(unsigned size_log2, const int32_t *cosine, const int16_t *samples,
                            int32_t *spectrum)
{
    assert(size_log2 >= DSH_MIN_SEGMENT_LOG2 && size_log2 <= DSH_MAX_SEGMENT_LOG2);
    uint32_t size = 1u << size_log2;
    load(size_log2, cosine, samples, spectrum);
    combine_fours(spectrum, spectrum + size);
    for (uint32_t span = 8, stride = size / 8; span < size; span *= 2, stride /= 2) {
        for (uint32_t first = 0, k = 0; first < span; first += 2, k += stride) {
            int32_t sine = cosine[k < size / 4 ? size / 4 - k : k - size / 4], cos = cosine[k];
            for (uint32_t at = first; at < size; at += 2 * span)
                butterfly(spectrum + at, spectrum + at + span, cos, sine);
        }
    }
    unpack(size, cosine, spectrum);
}

void dsh_spectrum_cross(const int8_t *x, const int8_t *y, size_t lines, dsh_cross_spectrum *sums)
{
    for (size_t line = 0; line < lines; line++, x += 2, y += 2) {
        int32_t x_re = x[0], x_im = x[1], y_re = y[0], y_im = y[1];
        sums[line].real += x_re * y_re + x_im * y_im;
        sums[line].imaginary += x_im * y_re - x_re * y_im;
        sums[line].x_power += x_re * x_re + x_im * x_im;
        sums[line].y_power += y_re * y_re + y_im * y_im;
    }
}
