#include "dsp/fixed.h"

#include <assert.h>

/* Each table has 33 points over 0 <= x <= 1 and is read with linear interpolation. */

/* log2(1 + x) in Q12 */
static const uint32_t log2_table[33] = {
    0, 182, 358, 530, 696, 858, 1016, 1169, 1319, 1465, 1607,
    1746, 1882, 2015, 2145, 2272, 2396, 2518, 2637, 2754, 2869, 2982,
    3092, 3200, 3307, 3412, 3514, 3615, 3715, 3812, 3908, 4003, 4096,
};

/* 2^x in Q15 */
static const uint32_t exp2_table[33] = {
    32768, 33486, 34219, 34968, 35734, 36516, 37316, 38133, 38968, 39821, 40693,
    41584, 42495, 43425, 44376, 45348, 46341, 47356, 48393, 49452, 50535, 51642,
    52773, 53928, 55109, 56316, 57549, 58809, 60097, 61413, 62757, 64132, 65536,
};

/* atan(x) as an angle */
static const uint32_t atan_table[33] = {
    0, 326, 651, 975, 1297, 1617, 1933, 2246, 2555, 2860, 3159,
    3453, 3742, 4025, 4302, 4572, 4836, 5094, 5344, 5589, 5826, 6058,
    6282, 6500, 6712, 6917, 7117, 7310, 7498, 7679, 7856, 8026, 8192,
};

/* x is in Q15 and below 1. */
static uint32_t interpolate(const uint32_t *table, uint32_t x)
{
    assert(x < 32768);
    uint32_t index = x >> 10, fraction = x & 1023;
    return table[index] + (((table[index + 1] - table[index]) * fraction + 512) >> 10);
}

int dsh_bit_length(uint64_t value)
{
#ifdef __GNUC__
    uint32_t high = (uint32_t)(value >> 32), low = (uint32_t)value;
    return high ? 64 - __builtin_clz(high) : low ? 32 - __builtin_clz(low) : 0;
#else
    int bits = 0;
    for (; value; value >>= 1) bits++;
    return bits;
#endif
}

int32_t dsh_log2(uint64_t value)
{
    if (!value) return DSH_LOG_ZERO;
    int whole = dsh_bit_length(value) - 1;
    uint32_t mantissa = whole > 15 ? (uint32_t)(value >> (whole - 15))
                                   : (uint32_t)value << (15 - whole);
    return whole * DSH_LOG_ONE + (int32_t)((interpolate(log2_table, mantissa & 32767) + 8) >> 4);
}

uint32_t dsh_exp2(int32_t log)
{
    if (log >= 32 * DSH_LOG_ONE) return UINT32_MAX;
    if (log < -DSH_LOG_ONE) return 0;
    int32_t whole = log >> 8;
    uint32_t mantissa = interpolate(exp2_table, ((uint32_t)log & 255) << 7);
    if (whole >= 15) return mantissa << (whole - 15);
    return (mantissa + (1u << (14 - whole))) >> (15 - whole);
}

uint32_t dsh_sqrt(uint64_t value)
{
    uint64_t root = 0;
    if (!value) return 0;
    for (uint64_t bit = (uint64_t)1 << ((dsh_bit_length(value) - 1) & ~1); bit; bit >>= 2) {
        if (value >= root + bit) {
            value -= root + bit;
            root += 2 * bit;
        }
        root >>= 1;
    }
    return (uint32_t)root;
}

int16_t dsh_mean(const int16_t *samples, size_t count)
{
    assert(count <= UINT16_MAX);
    int32_t sum = 0, known = 0;
    for (size_t n = 0; n < count; n++) {
        if (samples[n] != DSH_NO_SAMPLE) {
            sum += samples[n];
            known++;
        }
    }
    return (int16_t)(known ? sum / known : 0);
}

int16_t dsh_sin(uint16_t angle)
{
    /* Taylor terms of sin(x pi / 2) in Q30, from x^9 down. */
    static const int32_t terms[5] = {172272, -5026995, 85569306, -693598668, 1686629713};
    int32_t x = angle & 32767;
    if (x > 16384) x = 32768 - x;
    int32_t square = x * x, sum = terms[0];
    for (int i = 1; i < 5; i++) sum = terms[i] + (int32_t)(((int64_t)sum * square) >> 28);
    int32_t sine = (int32_t)(((int64_t)sum * x + (1 << 28)) >> 29);
    if (sine > 32767) sine = 32767;
    return (int16_t)(angle & 32768 ? -sine : sine);
}

int16_t dsh_cos(uint16_t angle)
{
    return dsh_sin((uint16_t)(angle + 16384));
}

int16_t dsh_atan2(int64_t y, int64_t x)
{
    uint64_t run = x < 0 ? 0 - (uint64_t)x : (uint64_t)x;
    uint64_t rise = y < 0 ? 0 - (uint64_t)y : (uint64_t)y;
    uint64_t large = run > rise ? run : rise, small = run > rise ? rise : run;
    if (!large) return 0;
    int excess = dsh_bit_length(large) > 16 ? dsh_bit_length(large) - 16 : 0;
    uint32_t ratio = ((uint32_t)(small >> excess) << 15) / (uint32_t)(large >> excess);
    int32_t angle = (int32_t)interpolate(atan_table, ratio > 32767 ? 32767 : ratio);
    if (rise > run) angle = 16384 - angle;
    if (x < 0) angle = 32768 - angle;
    return (int16_t)(y < 0 ? -angle : angle > 32767 ? 32767 : angle);
}
