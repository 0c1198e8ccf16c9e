#include "dsp/mii.h"

#include <assert.h>

#include "error.h"
#include "dsp/fixed.h"

#define CHUNK 256 /* samples binned at a time */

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

void dsh_binning_fit(dsh_binning *binning, const int16_t *samples, size_t count)
{
    /* Counted from -32,767, a gap wraps round to the top and is never the least. */
    uint16_t least = UINT16_MAX;
    int16_t high = DSH_NO_SAMPLE;
    for (size_t i = 0; i < count; i++) {
        uint16_t height = (uint16_t)(samples[i] + INT16_MAX);
        least = height < least ? height : least;
        high = samples[i] > high ? samples[i] : high;
    }
    binning->low = (int16_t)(high == DSH_NO_SAMPLE ? 0 : least - INT16_MAX);
    binning->high = high == DSH_NO_SAMPLE ? 0 : high;
}

int dsh_binning_apply(const dsh_binning *binning, const int16_t *samples, size_t count,
                      uint8_t *indices)
{
    int32_t low = binning->low, high = binning->high;
    uint32_t bins = binning->bins, width = (uint32_t)(high - low);
    if (bins < 1 || bins > DSH_MAX_BINS || high < low) return DSH_ERROR_ARGUMENT;
    /* One division for all samples. Rounded up, its error stays under what could move a bin. */
    const uint64_t bins_per_step = width ? (((uint64_t)bins << 32) + width - 1) / width : 0;
    for (size_t i = 0; i < count; i++) {
        const int32_t sample = samples[i];
        const uint32_t above = (uint32_t)(sample - low);
        if (above < width && sample != DSH_NO_SAMPLE) {
            indices[i] = (uint8_t)((above * bins_per_step) >> 32);
        } else {
            indices[i] = (uint8_t)(sample == DSH_NO_SAMPLE ? bins : sample < low ? 0 : bins - 1);
        }
    }
    return DSH_OK;
}

size_t dsh_histogram_cells(uint16_t bins)
{
    return ((size_t)bins + 1) * ((size_t)bins + 1);
}

void dsh_histogram_add(const uint8_t *first, const uint8_t *second, size_t count, uint16_t bins,
                       uint32_t *histogram)
{
    assert(bins >= 1 && bins <= DSH_MAX_BINS);
    for (size_t i = 0; i < count; i++) {
        size_t row = first[i] < bins ? first[i] : bins;
        size_t column = second[i] < bins ? second[i] : bins;
        histogram[row * (bins + 1u) + column]++;
    }
}

void dsh_histogram_add_samples(const dsh_binning binnings[2], const int16_t *first,
                               const int16_t *second, size_t count, uint32_t *histogram)
{
    assert(binnings[0].bins == binnings[1].bins);
    for (size_t done = 0; done < count; done += CHUNK) {
        uint8_t rows[CHUNK], columns[CHUNK];
        const size_t chunk = count - done < CHUNK ? count - done : CHUNK;
        if (dsh_binning_apply(&binnings[0], first + done, chunk, rows) == DSH_OK &&
            dsh_binning_apply(&binnings[1], second + done, chunk, columns) == DSH_OK)
            dsh_histogram_add(rows, columns, chunk, binnings[0].bins, histogram);
    }
}

static uint32_t row_sum(const uint32_t *histogram, size_t bins, size_t row)
{
    uint32_t sum = 0;
    for (size_t column = 0; column < bins; column++) sum += histogram[row * (bins + 1) + column];
    return sum;
}

static uint32_t column_sum(const uint32_t *histogram, size_t bins, size_t column)
{
    uint32_t sum = 0;
    for (size_t row = 0; row < bins; row++) sum += histogram[row * (bins + 1) + column];
    return sum;
}

int32_t dsh_mutual_information(const uint32_t *histogram, uint16_t bins)
{
    int64_t sum = 0;
    uint32_t total = 0;
    for (size_t i = 0; i < bins; i++) {
        uint32_t row = row_sum(histogram, bins, i);
        for (size_t j = 0; j < bins; j++) sum += count_log_count(histogram[i * (bins + 1u) + j]);
        sum -= count_log_count(row) + count_log_count(column_sum(histogram, bins, i));
        total += row;
    }
    sum += count_log_count(total);
    return total && sum > 0 ? (int32_t)(sum / total) : 0;
}

int32_t dsh_symmetric_kl(const uint32_t *histogram, uint16_t bins)
{
    int64_t sum = 0, total = 0; /* counted in halves */
    for (size_t i = 0; i < bins; i++) {
        int64_t p = 2 * (int64_t)row_sum(histogram, bins, i) + 1;
        int64_t q = 2 * (int64_t)column_sum(histogram, bins, i) + 1;
        sum += (p - q) * ((int64_t)natural_log((uint64_t)p) - natural_log((uint64_t)q));
        total += p;
    }
    return total ? (int32_t)(sum / (2 * total)) : 0;
}
