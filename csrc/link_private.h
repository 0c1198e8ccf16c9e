/* The two halves of a comparison. Each fills its own aspects of every window. */
#ifndef DSH_LINK_PRIVATE_H
#define DSH_LINK_PRIVATE_H

#include "link.h"

#define DECIBEL 85 /* as a log of power */

void dsh_link_compare_power(const dsh_sensor_reference *sensor,
                            const dsh_link_reference *reference, const dsh_profile *own,
                            const dsh_profile *neighbour, dsh_link *link);

void dsh_link_compare_phase(const dsh_plan *plan, const dsh_link_reference *reference,
                            const dsh_digest *own, const dsh_digest *neighbour, dsh_link *link);

/* The value that has half the weight on each side; of two such, the one nearer 0. Sorts both
 * arrays by value. Weights are 0 to 2^20, and count is 1 to DSH_BANDS. */
int32_t dsh_weighted_median(int32_t *values, int32_t *weights, unsigned count);

#endif
