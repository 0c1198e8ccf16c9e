#include "dsp/kalman_fixed.h"

#include <assert.h>
#include <string.h>

#include "dsp/fixed.h"
#include "dsp/integer_private.h"
#include "dsp/kalman_fixed_private.h"
#include "error.h"

#define CALM_STEPS 4

/* What one call needs of a sensor, laid out for the inner loops. */
typedef struct tap {
    const int16_t *samples;
    int16_t *estimates;
    const int32_t *gain;
    int32_t level;
    unsigned bit;
    int32_t shape[DSH_KALMAN_MODES];
} tap;

typedef struct layout {
    tap taps[DSH_KALMAN_SENSORS];
    const tap *inputs[DSH_KALMAN_SENSORS + 1], *outputs[DSH_KALMAN_SENSORS + 1]; /* end in NULL */
    int32_t poles[2 * DSH_KALMAN_MODES];
} layout;

void dsh_kalman_fixed_start(dsh_kalman_fixed *filter, int may_freeze)
{
    memset(filter, 0, sizeof *filter);
    for (unsigned i = 0; i < 2 * DSH_KALMAN_MODES; i++) filter->covariance[i][i] = DSH_KALMAN_ONE;
    filter->may_freeze = may_freeze != 0;
}

static void lay_out(const dsh_kalman_fixed *filter, const dsh_kalman_modes *model,
                    const dsh_kalman_channel *channels, layout *laid)
{
    const tap **input = laid->inputs, **output = laid->outputs;
    for (unsigned sensor = 0; sensor < DSH_KALMAN_SENSORS; sensor++) {
        const dsh_kalman_channel *channel = &channels[sensor];
        tap *own = &laid->taps[sensor];
        *own = (tap){channel->samples, channel->estimates, filter->gain[sensor], channel->level,
                     1u << sensor, {0}};
        for (unsigned m = 0; m < model->modes; m++) own->shape[m] = model->mode[m].shape[sensor];
        if (own->samples) *input++ = own;
        if (own->estimates) *output++ = own;
    }
    *input = *output = NULL;
    for (unsigned i = 0; i < 2u * model->modes; i++) {
        laid->poles[i] = model->mode[i / 2].pole[i % 2] * 65536;
    }
}

static int propagates(dsh_kalman_fixed *filter, const dsh_kalman_modes *model, unsigned present)
{
    if (present != filter->present) {
        filter->present = (uint16_t)present;
        filter->calm = 0;
    }
    if (filter->calm == CALM_STEPS) return 0;
    const int is_calm = dsh_kalman_fixed_propagate(filter, model) && filter->may_freeze;
    filter->calm = is_calm ? (uint8_t)(filter->calm + 1) : 0;
    return 1;
}

static int32_t innovation_of(int32_t sample, int64_t reading)
{
    const int64_t surprise =
        sample * (1 << INNOVATION_BITS) - (reading >> (READING_BITS - INNOVATION_BITS));
    if ((uint64_t)(surprise + LIMIT) > 2 * (uint64_t)LIMIT) return surprise < 0 ? -LIMIT : LIMIT;
    return (int32_t)surprise;
}

/* Each pass over the state is made when it is known whose reading comes next. */
static void step(int32_t *state, const int32_t *end, const layout *laid, size_t at)
{
    const int32_t *gain = NULL;
    int32_t innovation = 0;
    for (const tap *const *input = laid->inputs; *input; input++) {
        const tap *sensor = *input;
        if (sensor->samples[at] == DSH_NO_SAMPLE) continue;
        const int64_t reading =
            gain ? dsh_kalman_fixed_correct(state, end, sensor->shape, gain, innovation)
                 : dsh_kalman_fixed_predict(state, end, sensor->shape, laid->poles);
        innovation = innovation_of(sensor->samples[at] - sensor->level, reading);
        gain = sensor->gain;
    }
    const tap *const *output = laid->outputs;
    const int32_t *shape = *output ? (*output)->shape : laid->taps[0].shape;
    int64_t reading = gain ? dsh_kalman_fixed_correct(state, end, shape, gain, innovation)
                           : dsh_kalman_fixed_predict(state, end, shape, laid->poles);
    while (*output) {
        (*output)->estimates[at] = saturate16((int32_t)rounded(reading, READING_BITS));
        if (*++output) reading = dsh_kalman_fixed_read(state, end, (*output)->shape);
    }
}

size_t dsh_kalman_fixed_run(dsh_kalman_fixed *filter, const dsh_kalman_modes *model,
                            const dsh_kalman_channel channels[DSH_KALMAN_SENSORS], size_t count)
{
    assert(dsh_kalman_fixed_check(model) == DSH_OK);
    layout laid;
    lay_out(filter, model, channels, &laid);
    size_t propagated = 0;
    for (size_t at = 0; at < count; at++) {
        unsigned present = 0;
        for (const tap *const *input = laid.inputs; *input; input++) {
            if ((*input)->samples[at] != DSH_NO_SAMPLE) present |= (*input)->bit;
        }
        propagated += (size_t)propagates(filter, model, present);
        step(filter->state, filter->state + 2 * model->modes, &laid, at);
    }
    return propagated;
}
