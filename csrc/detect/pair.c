#include <assert.h>

#include "dsp/integer_private.h"
#include "detect/pair_private.h"

int32_t dsh_weighted_median(int32_t *values, int32_t *weights, unsigned count)
{
    assert(count > 0);
    int32_t total = 0, below = 0;
    for (unsigned n = 0; n < count; n++) {
        int32_t value = values[n], weight = weights[n];
        unsigned place = n;
        for (; place && values[place - 1] > value; place--) {
            values[place] = values[place - 1];
            weights[place] = weights[place - 1];
        }
        values[place] = value;
        weights[place] = weight;
        total += weight;
    }
    /* Anything between the 45th and the 55th percentile counts as the middle. */
    int32_t low = values[0], high = values[0];
    for (unsigned n = 0; n < count; below += weights[n++]) {
        if (20 * below <= 9 * total) low = values[n];
        if (20 * below <= 11 * total) high = values[n];
    }
    return clamp32(0, low, high);
}

void dsh_pair_compare(const dsh_plan *plan, const dsh_sensor_reference *sensor,
                      const dsh_pair_reference *reference, const dsh_digest *own,
                      const dsh_digest *neighbour, dsh_pair *pair)
{
    assert(own->lines_size >= dsh_digest_lines_size(plan));
    assert(neighbour->lines_size >= dsh_digest_lines_size(plan));
    *pair = (dsh_pair){.heard = 1};
    for (unsigned part = 0; part < DSH_PARTS; part++) {
        const dsh_part *theirs = &neighbour->profile.part[part];
        pair->offset = saturate16(max32(pair->offset, abs32(get16(theirs->offset))));
        pair->spikes = (int16_t)(pair->spikes + theirs->spikes);
        pair->flat[part] = theirs->grain == DSH_CONSTANT ? -1 : theirs->flat;
    }
    dsh_pair_compare_phase(plan, reference, own, neighbour, pair);
    dsh_pair_compare_power(sensor, reference, &own->profile, &neighbour->profile, pair);
}
