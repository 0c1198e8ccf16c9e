/* The two halves of a comparison. Each fills its own aspects of every window. */
#ifndef DSH_PAIR_PRIVATE_H
#define DSH_PAIR_PRIVATE_H

#include "detect/pair.h"

#define DECIBEL 85 /* as a log of power */

void dsh_pair_compare_power(const dsh_sensor_reference *sensor,
                            const dsh_pair_reference *reference, const dsh_profile *own,
                            const dsh_profile *neighbour, dsh_pair *pair);

void dsh_pair_compare_phase(const dsh_plan *plan, const dsh_pair_reference *reference,
                            const dsh_digest *own, const dsh_digest *neighbour, dsh_pair *pair);

/* The value that has half the weight on each side; of two such, the one nearer 0. Sorts both
 * arrays by value. Weights are 0 to 2^20, and count is 1 to DSH_BANDS. */
int32_t dsh_weighted_median(int32_t *values, int32_t *weights, unsigned count);

#endif
