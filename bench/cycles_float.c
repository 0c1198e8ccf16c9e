/* Plain single-precision versions of the mote's inner loops, to show what fixed point saves.
 * Each follows the integer kernel's algorithm. */
#include <math.h>
#include <stddef.h>

/* As dsh_spectrum_transform. `cosine` holds cos(2 pi k / size) for k up to size / 2. */
void float_transform(size_t size, const float *cosine, const float *samples, float *points)
{
    size_t half = size / 2, quarter = size / 4;
    float mean = 0;
    for (size_t n = 0; n < size; n++) mean += samples[n];
    mean /= (float)size;
    for (size_t n = 0, place = 0; n < size; n += 2) {
        for (size_t k = n; k < n + 2; k++)
            points[place + k - n] = (samples[k] - mean) * (1 - cosine[k <= half ? k : size - k]);
        size_t bit = half;
        for (; place & bit; bit >>= 1) place ^= bit;
        place |= bit;
    }
    for (size_t span = 2; span < size; span *= 2) {
        for (size_t first = 0, k = 0; first < span; first += 2, k += size / span) {
            float cos = cosine[k], sin = cosine[k < quarter ? quarter - k : k - quarter];
            for (size_t at = first; at < size; at += 2 * span) {
                float *even = points + at, *odd = even + span, re = odd[0], im = odd[1];
                if (k == quarter) re = odd[1], im = -odd[0];
                else if (k) re = odd[0] * cos + odd[1] * sin, im = odd[1] * cos - odd[0] * sin;
                odd[0] = even[0] - re, odd[1] = even[1] - im;
                even[0] += re, even[1] += im;
            }
        }
    }
    /* Leaves four times the Fourier sum. */
    for (size_t k = 1; k <= quarter; k++) {
        float *low = points + 2 * k, *high = points + size - 2 * k;
        float even_re = low[0] + high[0], even_im = low[1] - high[1];
        float odd_re = low[1] + high[1], odd_im = high[0] - low[0];
        float re = odd_re * cosine[k] + odd_im * cosine[quarter - k];
        float im = odd_im * cosine[k] - odd_re * cosine[quarter - k];
        high[0] = even_re - re, high[1] = im - even_im;
        low[0] = even_re + re, low[1] = even_im + im;
    }
}

/* As dsh_spectrum_cross. */
void float_cross(const float *x, const float *y, size_t lines, float *sums)
{
    for (; lines--; x += 2, y += 2, sums += 4) {
        sums[0] += x[0] * y[0] + x[1] * y[1];
        sums[1] += x[1] * y[0] - x[0] * y[1];
        sums[2] += x[0] * x[0] + x[1] * x[1];
        sums[3] += y[0] * y[0] + y[1] * y[1];
    }
}

/* As the smoother, for one input. `samples` holds count + taps - 1 values. */
void float_filter(const float *weights, size_t taps, const float *samples, size_t count, float *sums)
{
    for (size_t n = 0; n < count; n++) {
        float sum = 0;
        for (size_t k = 0; k < taps; k++) sum += weights[k] * samples[n + k];
        sums[n] = sum;
    }
}

#define BINS 16

static void bin(const float *samples, size_t count, unsigned char *indices)
{
    float low = samples[0], high = samples[0];
    for (size_t n = 1; n < count; n++) {
        if (samples[n] < low) low = samples[n];
        if (samples[n] > high) high = samples[n];
    }
    float scale = BINS / (high - low);
    for (size_t n = 0; n < count; n++) {
        int index = (int)((samples[n] - low) * scale);
        indices[n] = (unsigned char)(index < BINS ? index : BINS - 1);
    }
}

/* As the binning, histogram and mutual information of mii.h. `indices` holds 2 * count bytes. */
void float_information(const float *x, const float *y, size_t count, unsigned char *indices,
                       float *nats)
{
    unsigned joint[BINS][BINS] = {{0}}, rows[BINS] = {0}, columns[BINS] = {0};
    bin(x, count, indices);
    bin(y, count, indices + count);
    for (size_t n = 0; n < count; n++) joint[indices[n]][indices[count + n]]++;
    for (int i = 0; i < BINS; i++)
        for (int j = 0; j < BINS; j++) rows[i] += joint[i][j], columns[j] += joint[i][j];
    float sum = 0;
    for (int i = 0; i < BINS; i++)
        for (int j = 0; j < BINS; j++)
            if (joint[i][j])
                sum += (float)joint[i][j] * logf((float)(joint[i][j] * count) / (float)(rows[i] * columns[j]));
    *nats = sum / (float)count;
}
