/* What a PC does to a signal around the smoother. Numpy would spend more on the calls than on the
 * work, since a round is short. */
#ifndef DSH_HOST_REPAIR_H
#define DSH_HOST_REPAIR_H

#include <stddef.h>
#include <stdint.h>

/* One channel of a record. A sample is bad if it is marked, not finite, or absurdly large. */
typedef struct dsh_host_channel {
    const double *samples;
    const uint8_t *marked;
    size_t count;
    double mean, scale; /* of the healthy signal */
    size_t span;        /* samples over which the slow level is averaged, at least 1 */
} dsh_host_channel;

/* Splits (sample - mean) / scale into a slow level and the vibration about it, which is 0 where
 * bad. The level runs straight between the means of the spans; with too few good samples it is 0.
 * `heights` is a workspace of count / span + 3 entries. Returns the number of bad samples. */
size_t dsh_host_split_level(const dsh_host_channel *channel, double *heights, float *level,
                            float *vibration, uint8_t *bad, int vector);

/* Appends `steps` rows to the first `order` rows of `rows`, each of `size` channels. A new row is
 * `weights`, which is size x (order * size), times the `order` rows before it as one vector. */
void dsh_host_autoregress(const double *weights, size_t size, size_t order, size_t steps,
                          double *rows);

#endif
