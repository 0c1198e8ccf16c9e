/* Shared by kalman.c and its vector version. */
#ifndef DSH_KALMAN_PRIVATE_H
#define DSH_KALMAN_PRIVATE_H

#include "dsp/kalman.h"

#define DSH_KALMAN_LANES 4 /* the stride is a multiple of this, and so is the count of rows */

/* Sets the filter's rows, values and variances to independent measurements equivalent to these. */
void dsh_kalman_decorrelate(dsh_kalman *filter, const double *measured);

#endif
