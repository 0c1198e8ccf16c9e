/* All that runs once the gains are frozen. These loops have a file to themselves because, inlined,
 * they leave an XScale short of registers. The next reading fills the multiplier's idle cycles. */
#include "dsp/kalman_fixed_private.h"

/* After a signed shift, gcc would multiply by all 64 bits of it. */
static inline int32_t high_word(int64_t value) { return (int32_t)((uint64_t)value >> 32); }

static int32_t limited(int32_t half)
{
    return half < -LIMIT / 2 ? -LIMIT / 2 : half >= LIMIT / 2 ? LIMIT / 2 - 1 : half;
}

int64_t dsh_kalman_fixed_predict(int32_t *state, const int32_t *end, const int32_t *shape,
                                 const int32_t *pole)
{
    int64_t reading = 0;
    for (; state != end; state += 2, pole += 2) {
        const int32_t x = state[0], y = state[1], a = pole[0], b = pole[1];
        int32_t real = high_word((int64_t)a * x + (int64_t)b * -y);
        int32_t imaginary = high_word((int64_t)b * x + (int64_t)a * y);
        if ((uint32_t)((real + LIMIT / 2) | (imaginary + LIMIT / 2)) >= (uint32_t)LIMIT) {
            real = limited(real);
            imaginary = limited(imaginary);
        }
        /* High words are halves, rounded down. The 1 takes that bias away. */
        state[0] = real = 2 * real + 1;
        state[1] = 2 * imaginary + 1;
        reading += (int64_t)real * *shape++;
    }
    return reading;
}

/* The low word that one sum leaves over starts the next, which rounds them without bias. */
static inline int64_t corrected(int32_t state, int64_t before, int32_t gain, int32_t innovation)
{
    const uint64_t start = (uint64_t)(uint32_t)state << 32 | (uint32_t)before;
    return (int64_t)start + (int64_t)gain * innovation;
}

int64_t dsh_kalman_fixed_correct(int32_t *state, const int32_t *end, const int32_t *shape,
                                 const int32_t *gain, int32_t innovation)
{
    int64_t reading = 0, real = INT32_MAX, imaginary = INT32_MAX;
    while (state != end) {
        const int32_t real_gain = *gain++, imaginary_gain = *gain++, weight = *shape++;
        real = corrected(state[0], real, real_gain, innovation);
        imaginary = corrected(state[1], imaginary, imaginary_gain, innovation);
        reading += (int64_t)high_word(real) * weight;
        *state++ = high_word(real);
        *state++ = high_word(imaginary);
    }
    return reading;
}

int64_t dsh_kalman_fixed_read(const int32_t *state, const int32_t *end, const int32_t *shape)
{
    int64_t reading = 0;
    for (; state != end; state += 2) reading += (int64_t)*state * *shape++;
    return reading;
}
