#include "dsp/smoother.h"

#include <assert.h>
#include <string.h>

#include "error.h"
#include "dsp/fixed.h"

enum { INPUTS, TAPS, LAG }; /* the header's words */

/* Eight 31-bit sums times multipliers below 2^28 stay within 63 bits. */
#define MULTIPLIER_BITS 27
#define WEIGHT_BITS 15
#define MAX_SHIFT 62

/* An input's gain, which its weights follow. */
static const int16_t *section(const int16_t *filter, size_t input)
{
    return filter + DSH_SMOOTHER_HEADER_WORDS + input * ((size_t)filter[TAPS] + 1);
}

static int64_t clamp(int64_t value, int64_t low, int64_t high)
{
    return value < low ? low : value > high ? high : value;
}

/* Two sums at a time share their loads, which is most of the cost on an XScale. */
static void correlate(const int16_t *weights, size_t taps, const int16_t *samples, size_t count,
                      int32_t *sums)
{
    assert(count <= DSH_SMOOTHER_CHUNK);
    for (size_t i = 0; i < count; i += 2) {
        const int16_t *window = samples + i;
        int32_t even = 0, odd = 0;
        for (size_t k = 0; k < taps; k++) {
            even += weights[k] * window[k];
            odd += weights[k] * window[k + 1];
        }
        sums[i] = even;
        sums[i + 1] = odd;
    }
}

int dsh_smoother_check(const int16_t *filter, size_t filter_words)
{
    if (filter_words < DSH_SMOOTHER_HEADER_WORDS) return DSH_ERROR_FORMAT;
    int32_t inputs = filter[INPUTS], taps = filter[TAPS], lag = filter[LAG];
    if (inputs < 1 || inputs > DSH_SMOOTHER_MAX_INPUTS) return DSH_ERROR_FORMAT;
    if (taps > DSH_SMOOTHER_MAX_TAPS || (taps & 1) || lag < 0 || lag >= taps)
        return DSH_ERROR_FORMAT;
    if (filter_words != (size_t)(DSH_SMOOTHER_HEADER_WORDS + inputs * (taps + 1)))
        return DSH_ERROR_FORMAT;
    for (size_t input = 0; input < (size_t)inputs; input++) {
        const int16_t *weights = section(filter, input) + 1;
        int32_t total = 0;
        for (int32_t k = 0; k < taps; k++) total += weights[k] < 0 ? -weights[k] : weights[k];
        if (total > DSH_SMOOTHER_MAX_WEIGHT) return DSH_ERROR_FORMAT;
    }
    return DSH_OK;
}

size_t dsh_smoother_history_words(const int16_t *filter)
{
    return (size_t)filter[INPUTS] * ((size_t)filter[TAPS] + DSH_SMOOTHER_CHUNK);
}

static int32_t log_gain(const int16_t *filter, const dsh_smoother_input *inputs, size_t input)
{
    int64_t gain = (int64_t)*section(filter, input) + inputs[input].scale;
    return (int32_t)clamp(gain, INT16_MIN, INT16_MAX);
}

/* Turns the gains into multipliers over one power of two, the largest using all its bits. */
static int set_gains(dsh_smoother *smoother, const dsh_smoother_input *inputs)
{
    const int16_t *filter = smoother->filter;
    int32_t octave = MULTIPLIER_BITS + WEIGHT_BITS - MAX_SHIFT;
    for (size_t input = 0; input < (size_t)filter[INPUTS]; input++) {
        int32_t own = log_gain(filter, inputs, input) >> 8;
        if (own > octave) octave = own;
    }
    if (octave >= MULTIPLIER_BITS + WEIGHT_BITS) return DSH_ERROR_ARGUMENT;
    smoother->shift = (uint16_t)(MULTIPLIER_BITS + WEIGHT_BITS - octave);
    for (size_t input = 0; input < (size_t)filter[INPUTS]; input++) {
        int32_t log = log_gain(filter, inputs, input) + (MULTIPLIER_BITS - octave) * DSH_LOG_ONE;
        smoother->multiplier[input] = (int32_t)dsh_exp2(log);
        smoother->offset[input] = inputs[input].offset;
    }
    return DSH_OK;
}

int dsh_smoother_start(dsh_smoother *smoother, const int16_t *filter, size_t filter_words,
                       const dsh_smoother_input *inputs, int16_t *history, size_t history_words)
{
    int error = dsh_smoother_check(filter, filter_words);
    if (error) return error;
    if (history_words < dsh_smoother_history_words(filter)) return DSH_ERROR_SPACE;
    memset(history, 0, dsh_smoother_history_words(filter) * sizeof *history);
    smoother->filter = filter;
    smoother->history = history;
    smoother->correlate = correlate;
    smoother->warm_up = (uint16_t)filter[LAG];
    return set_gains(smoother, inputs);
}

static void centre(const int16_t *samples, size_t count, int32_t offset, int16_t *centred)
{
    for (size_t i = 0; i < count; i++) {
        int32_t value = samples[i] == DSH_NO_SAMPLE ? 0 : samples[i] - offset;
        value = value < -INT16_MAX ? -INT16_MAX : value;
        centred[i] = (int16_t)(value > INT16_MAX ? INT16_MAX : value);
    }
}

/* Adds one input's share of the next `count` estimates to `totals`. */
static void add_input(const dsh_smoother *smoother, size_t input, const int16_t *samples,
                      size_t count, int64_t *totals)
{
    size_t taps = (size_t)smoother->filter[TAPS];
    int16_t *history = smoother->history + input * (taps + DSH_SMOOTHER_CHUNK);
    int32_t sums[DSH_SMOOTHER_CHUNK], multiplier = smoother->multiplier[input];
    if (samples)
        centre(samples, count, smoother->offset[input], history + taps - 1);
    else
        memset(history + taps - 1, 0, count * sizeof *history);
    smoother->correlate(section(smoother->filter, input) + 1, taps, history, count, sums);
    for (size_t i = 0; i < count; i++) totals[i] += (int64_t)sums[i] * multiplier;
    memmove(history, history + count, (taps - 1) * sizeof *history);
}

size_t dsh_smoother_push(dsh_smoother *smoother, const int16_t *const *samples, size_t count,
                         int16_t *estimates)
{
    assert(smoother->filter && smoother->shift > 0);
    size_t written = 0;
    for (size_t done = 0; done < count; done += DSH_SMOOTHER_CHUNK) {
        size_t chunk = count - done < DSH_SMOOTHER_CHUNK ? count - done : DSH_SMOOTHER_CHUNK;
        size_t early = smoother->warm_up < chunk ? smoother->warm_up : chunk;
        int64_t totals[DSH_SMOOTHER_CHUNK];
        for (size_t i = 0; i < chunk; i++) totals[i] = (int64_t)1 << (smoother->shift - 1);
        for (size_t input = 0; input < (size_t)smoother->filter[INPUTS]; input++)
            add_input(smoother, input, samples[input] ? samples[input] + done : NULL, chunk,
                      totals);
        for (size_t i = early; i < chunk; i++)
            estimates[written++] =
                (int16_t)clamp(totals[i] >> smoother->shift, -INT16_MAX, INT16_MAX);
        smoother->warm_up = (uint16_t)(smoother->warm_up - early);
    }
    return written;
}

size_t dsh_smoother_finish(dsh_smoother *smoother, int16_t *estimates)
{
    const int16_t *const rest[DSH_SMOOTHER_MAX_INPUTS] = {NULL};
    return dsh_smoother_push(smoother, rest, (size_t)smoother->filter[LAG], estimates);
}
