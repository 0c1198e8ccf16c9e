/* The fixed-point FFT of a windowed segment, and cross-spectra of quantised lines. */
#ifndef DSH_SPECTRUM_H
#define DSH_SPECTRUM_H

#include <stddef.h>
#include <stdint.h>

#define DSH_MIN_SEGMENT_LOG2 6
#define DSH_MAX_SEGMENT_LOG2 14

/* Sums over segments for one line of two signals, x and y. */
typedef struct dsh_cross_spectrum {
    int32_t real;      /* of x times the conjugate of y */
    int32_t imaginary;
    int32_t x_power;
    int32_t y_power;
} dsh_cross_spectrum;

/* Fills cosine[0 .. size / 2] with cos(2 pi k / size) in Q15, where size is 2^size_log2. */
void dsh_spectrum_prepare(unsigned size_log2, int32_t *cosine);

/* Removes the mean of `size` samples, applies a Hann window and transforms. Bin k, from 1 to
 * size / 2 - 1, is spectrum[2k] + i spectrum[2k + 1]: the Fourier sum times
 * 2^(DSH_MAX_SEGMENT_LOG2 - size_log2), which cannot overflow. Bin 0 is left at 0. */
void dsh_spectrum_transform(unsigned size_log2, const int32_t *cosine, const int16_t *samples,
                            int32_t *spectrum);

/* Adds one segment to sums[0 .. lines - 1]. x and y hold a real and an imaginary part a line.
 * 65,535 segments fit. */
void dsh_spectrum_cross(const int8_t *x, const int8_t *y, size_t lines, dsh_cross_spectrum *sums);

#endif
