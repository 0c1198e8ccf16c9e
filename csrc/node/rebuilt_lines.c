#include <assert.h>

#include "dsp/fixed.h"
#include "dsp/integer_private.h"
#include "node/rebuilt_lines_private.h"
#include "dsp/smoother.h"

#define SCALE_STEP (DSH_LOG_ONE / 4)
#define LOG_127 1789

typedef struct complex32 {
    int32_t real, imaginary;
} complex32;

/* One line of the filter: the rebuilt line is 2^(unit / 256) steps of line_scale 0 times the sum of
 * the inputs' lines, each times its factor. */
typedef struct line_filter {
    unsigned inputs;
    complex32 factor[DSH_REPAIR_INPUTS];
    int32_t unit;
} line_filter;

static const int16_t *input_words(const int16_t *filter, unsigned input)
{
    return filter + DSH_SMOOTHER_HEADER_WORDS + input * ((unsigned)filter[1] + 1);
}

/* Q15. A checked filter's weights cannot overflow the sums. */
static complex32 response(const int16_t *filter, unsigned input, uint32_t angle_a_sample)
{
    const int16_t *weights = input_words(filter, input) + 1;
    const int32_t taps = filter[1], oldest = filter[2] - (taps - 1);
    complex32 sum = {0, 0};
    for (int32_t tap = 0; tap < taps; tap++) {
        const uint16_t angle = (uint16_t)((uint32_t)(oldest + tap) * angle_a_sample);
        sum.real += weights[tap] * dsh_cos(angle);
        sum.imaginary += weights[tap] * dsh_sin(angle);
    }
    return (complex32){sum.real / 32768, sum.imaginary / 32768};
}

static line_filter filter_at(const dsh_plan *plan, const int16_t *filter,
                             const dsh_digest *const *inputs, unsigned line)
{
    line_filter result = {.inputs = (unsigned)filter[0]};
    int32_t logs[DSH_REPAIR_INPUTS], top = INT16_MIN;
    for (unsigned n = 0; n < result.inputs; n++) {
        logs[n] = input_words(filter, n)[0] + inputs[n]->line_scale[line] * SCALE_STEP;
        top = max32(top, logs[n]);
    }
    for (unsigned n = 0; n < result.inputs; n++) {
        const uint32_t angle = (uint32_t)plan->line_bin[line] << (16 - plan->segment_log2);
        const complex32 gain = response(filter, n, angle);
        const int32_t share = (int32_t)dsh_exp2(14 * DSH_LOG_ONE + logs[n] - top);
        result.factor[n] = (complex32){gain.real * share / 16384, gain.imaginary * share / 16384};
    }
    result.unit = top - 15 * DSH_LOG_ONE;
    return result;
}

/* 0 if an input lacks this cell. */
static int apply(const line_filter *filter, const dsh_digest *const *inputs, uint32_t cell,
                 complex32 *sum)
{
    *sum = (complex32){0, 0};
    for (unsigned n = 0; n < filter->inputs; n++) {
        const int32_t real = inputs[n]->lines[cell], imaginary = inputs[n]->lines[cell + 1];
        if (real == DSH_NO_LINE || imaginary == DSH_NO_LINE) {
            return 0;
        }
        sum->real += filter->factor[n].real * real - filter->factor[n].imaginary * imaginary;
        sum->imaginary += filter->factor[n].real * imaginary + filter->factor[n].imaginary * real;
    }
    return 1;
}

static int8_t to_byte(int32_t value, int64_t factor)
{
    return (int8_t)clamp32((int32_t)((value * factor + (1 << 30)) >> 31), -127, 127);
}

void dsh_rebuild_lines(const dsh_plan *plan, const int16_t *filter, const dsh_digest *const *inputs,
                       dsh_digest *rebuilt)
{
    assert(filter[0] >= 1 && filter[0] <= DSH_REPAIR_INPUTS);
    const uint32_t stride = 2u * plan->line_count, size = dsh_digest_lines_size(plan);
    for (unsigned line = 0; line < plan->line_count; line++) {
        const line_filter at_line = filter_at(plan, filter, inputs, line);
        complex32 sum;
        int32_t largest = 127;
        for (uint32_t cell = 2 * line; cell < size; cell += stride) {
            if (apply(&at_line, inputs, cell, &sum)) {
                largest = max32(largest, max32(abs32(sum.real), abs32(sum.imaginary)));
            }
        }
        const int32_t wanted = dsh_log2((uint32_t)largest) - LOG_127 + at_line.unit;
        rebuilt->line_scale[line] = saturate8((wanted + SCALE_STEP - 1) / SCALE_STEP);
        const int64_t factor =
            dsh_exp2(31 * DSH_LOG_ONE + at_line.unit - rebuilt->line_scale[line] * SCALE_STEP);
        for (uint32_t cell = 2 * line; cell < size; cell += stride) {
            const int is_known = apply(&at_line, inputs, cell, &sum);
            rebuilt->lines[cell] = is_known ? to_byte(sum.real, factor) : DSH_NO_LINE;
            rebuilt->lines[cell + 1] = is_known ? to_byte(sum.imaginary, factor) : DSH_NO_LINE;
        }
    }
}
