/* The logarithms behind mutual information, shared with its batch version for PCs. */
#ifndef DSH_MII_PRIVATE_H
#define DSH_MII_PRIVATE_H

#include <assert.h>

#include "dsp/fixed.h"

/* ln(1 + i / 128) in Q24. Information is a small difference of large sums of logarithms, so the
 * Q8 logarithm of fixed.h is too coarse for it. */
static const uint32_t log_table[129] = {
    0, 130563, 260117, 388679, 516263, 642884, 768556, 893295, 1017112,
    1140023, 1262040, 1383175, 1503443, 1622854, 1741421, 1859157, 1976071, 2092177,
    2207485, 2322006, 2435750, 2548728, 2660951, 2772428, 2883169, 2993184, 3102482,
    3211073, 3318965, 3426168, 3532691, 3638541, 3743728, 3848259, 3952143, 4055388,
    4158001, 4259990, 4361364, 4462128, 4562291, 4661859, 4760840, 4859240, 4957067,
    5054326, 5151025, 5247170, 5342767, 5437822, 5532342, 5626332, 5719799, 5812748,
    5905184, 5997115, 6088544, 6179477, 6269921, 6359879, 6449358, 6538362, 6626896,
    6714966, 6802576, 6889730, 6976434, 7062693, 7148510, 7233890, 7318838, 7403359,
    7487455, 7571132, 7654394, 7737245, 7819688, 7901728, 7983370, 8064615, 8145469,
    8225936, 8306018, 8385720, 8465045, 8543997, 8622579, 8700794, 8778647, 8856140,
    8933277, 9010061, 9086495, 9162582, 9238326, 9313729, 9388795, 9463527, 9537927,
    9611998, 9685745, 9759168, 9832271, 9905058, 9977530, 10049690, 10121541, 10193086,
    10264327, 10335266, 10405907, 10476252, 10546303, 10616063, 10685534, 10754719, 10823619,
    10892237, 10960577, 11028638, 11096425, 11163939, 11231183, 11298158, 11364866, 11431311,
    11497493, 11563416, 11629080,
};

/* ln(value) in Q24. */
static uint32_t natural_log(uint64_t value)
{
    assert(value > 0);
    int whole = dsh_bit_length(value) - 1;
    uint32_t mantissa = whole > 21 ? (uint32_t)(value >> (whole - 21))
                                   : (uint32_t)value << (21 - whole);
    uint32_t index = (mantissa >> 14) & 127, fraction = mantissa & 16383;
    uint32_t rise = log_table[index + 1] - log_table[index];
    return (uint32_t)whole * log_table[128] + log_table[index] + ((rise * fraction + 8192) >> 14);
}

static int64_t count_log_count(uint32_t count)
{
    return count > 1 ? (int64_t)count * natural_log(count) : 0;
}

#endif
