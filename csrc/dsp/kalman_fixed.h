/* The Kalman filter of a structure's modes, in integers, for a mote. Each mode is a complex state
 *     z[t] = pole z[t - 1] + load u[t] + w[t],
 * where u is one white force of variance 1 that all modes feel, and w is the mode's own, just
 * strong enough to give both parts of z a mean variance of 1. Sensor s reads
 *     y[t] = the sum over modes of shape[s][mode] Re z[t], plus noise.
 * The gain does not depend on the unit of y, so the filter runs on accelerometer codes as they are.
 *
 * Sensors are taken one at a time, so any may be missing at any sample. The covariance is updated
 * in Joseph's form, which is exact for the rounded gain that is really used, and its diagonal is
 * raised by the most that rounding can take away. It therefore stays positive definite. */
#ifndef DSH_KALMAN_FIXED_H
#define DSH_KALMAN_FIXED_H

#include <stddef.h>
#include <stdint.h>

#ifndef DSH_KALMAN_MODES
#define DSH_KALMAN_MODES 12 /* 1 to 32 */
#endif
#define DSH_KALMAN_SENSORS 9
#define DSH_KALMAN_LEAST_NOISE 128 /* a standard deviation in Q15, of a sensor's noise and of w */
#define DSH_KALMAN_ONE 536870912   /* a variance of 1, in Q29 */

/* Only 16-bit words, in Q15. Unused ones are 0. */
typedef struct dsh_kalman_mode {
    int16_t pole[2], load[2];          /* real and imaginary */
    int16_t shape[DSH_KALMAN_SENSORS]; /* a sensor's, without their signs, add up to under 1 */
} dsh_kalman_mode;

typedef struct dsh_kalman_modes {
    uint16_t modes;
    int16_t noise[DSH_KALMAN_SENSORS]; /* standard deviations; the least counts for any less */
    dsh_kalman_mode mode[DSH_KALMAN_MODES];
} dsh_kalman_modes;

typedef struct dsh_kalman_fixed {
    int32_t state[2 * DSH_KALMAN_MODES];                            /* codes in Q4 */
    int32_t covariance[2 * DSH_KALMAN_MODES][2 * DSH_KALMAN_MODES]; /* Q29 */
    int32_t gain[DSH_KALMAN_SENSORS][2 * DSH_KALMAN_MODES];         /* Q24 */
    uint16_t present;   /* bit s: sensor s gave the latest sample */
    uint8_t may_freeze;
    uint8_t calm;       /* steps in a row that hardly changed the gains */
} dsh_kalman_fixed;

typedef struct dsh_kalman_channel {
    const int16_t *samples; /* NULL gives the sensor an infinite variance, as a gap does once */
    int16_t *estimates;     /* about 0, and within +-32,767; NULL if they are not wanted */
    int16_t level;          /* at rest; taken off every sample */
} dsh_kalman_channel;

/* DSH_OK, or DSH_ERROR_ARGUMENT for a model that could overflow. Other calls assume this. */
int dsh_kalman_fixed_check(const dsh_kalman_modes *model);

/* From a state of 0 with a variance of 1. With `may_freeze`, the covariance and the gains are left
 * alone once they have settled, until the set of sensors that give a sample changes. */
void dsh_kalman_fixed_start(dsh_kalman_fixed *filter, int may_freeze);

/* Predicts and updates `count` times, and returns how often it propagated the covariance.
 * However the samples are split among calls, the estimates are the same. */
size_t dsh_kalman_fixed_run(dsh_kalman_fixed *filter, const dsh_kalman_modes *model,
                            const dsh_kalman_channel channels[DSH_KALMAN_SENSORS], size_t count);

/* By the covariance, the R2 of a left-out sensor's estimates against its readings, in 255ths. */
uint8_t dsh_kalman_fixed_quality(const dsh_kalman_fixed *filter, const dsh_kalman_modes *model,
                                 unsigned sensor);

#endif
