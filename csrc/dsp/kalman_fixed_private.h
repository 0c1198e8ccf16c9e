/* The two halves of a step of the integer Kalman filter: the covariance's and the state's. */
#ifndef DSH_KALMAN_FIXED_PRIVATE_H
#define DSH_KALMAN_FIXED_PRIVATE_H

#include "dsp/kalman_fixed.h"

/* A prediction leaves each state within 2^29. An innovation is held to 2^17 codes and a gain to
 * 2^6, so each of the nine sensors adds 2^27 at most, and no sample can overflow a state. */
#define STATE_BITS 4
#define GAIN_BITS 24
#define INNOVATION_BITS (32 + STATE_BITS - GAIN_BITS) /* a correction is a product's high word */
#define READING_BITS (15 + STATE_BITS)
#define LARGEST_GAIN_LOG2 6
#define LIMIT (INT32_C(1) << 29) /* of a state and of an innovation alike */

/* Divides by 2^bits, to the nearest. */
static inline int64_t rounded(int64_t value, unsigned bits)
{
    return (value + ((int64_t)1 << (bits - 1))) >> bits;
}

/* One prediction, and an update for each sensor in filter->present, whose gains it sets.
 * Returns whether they are nearly those of the step before. */
int dsh_kalman_fixed_propagate(dsh_kalman_fixed *filter, const dsh_kalman_modes *model);

/* Each passes once over the states up to `end`, and returns what a sensor of that `shape` should
 * read afterwards. Poles are in Q31. */
int64_t dsh_kalman_fixed_predict(int32_t *state, const int32_t *end, const int32_t *shape,
                                 const int32_t *pole);
int64_t dsh_kalman_fixed_correct(int32_t *state, const int32_t *end, const int32_t *shape,
                                 const int32_t *gain, int32_t innovation);
int64_t dsh_kalman_fixed_read(const int32_t *state, const int32_t *end, const int32_t *shape);

#endif
