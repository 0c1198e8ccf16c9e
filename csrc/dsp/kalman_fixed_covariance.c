/* A mode's two variances add up to at most 2, and a sensor's shapes to under 1. So no entry of the
 * covariance P, nor of P h or h' P h, is much over 2, and Q29 holds them all. */
#include <assert.h>

#include "dsp/integer_private.h"
#include "dsp/kalman_fixed_private.h"
#include "error.h"

#define STATES (2 * DSH_KALMAN_MODES)
#define SETTLED_LOG2 6 /* the gains change by less than this power of 1/2, of the largest */

/* Of each part of w, in Q30. */
static int64_t own_variance(const dsh_kalman_mode *mode)
{
    const int64_t kept = (int64_t)mode->pole[0] * mode->pole[0] + mode->pole[1] * mode->pole[1];
    const int64_t loaded = (int64_t)mode->load[0] * mode->load[0] + mode->load[1] * mode->load[1];
    return ((int64_t)1 << 30) - kept - loaded / 2;
}

static int32_t noise_variance(const dsh_kalman_modes *model, unsigned sensor)
{
    const int32_t noise = max32(model->noise[sensor], DSH_KALMAN_LEAST_NOISE);
    return noise * noise / 2;
}

int dsh_kalman_fixed_check(const dsh_kalman_modes *model)
{
    int fits = model->modes <= DSH_KALMAN_MODES;
    for (unsigned m = 0; fits && m < model->modes; m++) {
        fits = own_variance(&model->mode[m]) >= DSH_KALMAN_LEAST_NOISE * DSH_KALMAN_LEAST_NOISE;
    }
    for (unsigned sensor = 0; fits && sensor < DSH_KALMAN_SENSORS; sensor++) {
        int32_t total = 0;
        for (unsigned m = 0; m < model->modes; m++) total += abs32(model->mode[m].shape[sensor]);
        fits = total <= INT16_MAX;
    }
    return fits ? DSH_OK : DSH_ERROR_ARGUMENT;
}

static void turn(const int16_t pole[2], int32_t *real, int32_t *imaginary)
{
    const int64_t a = pole[0], b = pole[1], x = *real, y = *imaginary;
    *real = (int32_t)rounded(a * x - b * y, 15);
    *imaginary = (int32_t)rounded(b * x + a * y, 15);
}

/* P = F P F' + Q, by blocks of two modes. The own variances dwarf what this rounds away. */
static void predict(int32_t (*covariance)[STATES], const dsh_kalman_modes *model)
{
    for (unsigned i = 0; i < 2u * model->modes; i += 2) {
        const dsh_kalman_mode *rows = &model->mode[i / 2];
        for (unsigned j = 0; j <= i; j += 2) {
            const dsh_kalman_mode *columns = &model->mode[j / 2];
            int32_t block[2][2] = {{covariance[i][j], covariance[i][j + 1]},
                                   {covariance[i + 1][j], covariance[i + 1][j + 1]}};
            turn(rows->pole, &block[0][0], &block[1][0]);
            turn(rows->pole, &block[0][1], &block[1][1]);
            for (unsigned row = 0; row < 2; row++) {
                turn(columns->pole, &block[row][0], &block[row][1]);
                for (unsigned column = 0; column < 2; column++) {
                    covariance[i + row][j + column] = covariance[j + column][i + row] =
                        block[row][column] + rows->load[row] * columns->load[column] / 2;
                }
            }
        }
        const int32_t own = (int32_t)(own_variance(rows) / 2);
        covariance[i][i] += own;
        covariance[i + 1][i + 1] += own;
    }
}

/* Over the real parts, which are all that a sensor sees. */
static int32_t seen(const dsh_kalman_modes *model, unsigned sensor, const int32_t *row)
{
    int64_t sum = 0;
    for (unsigned m = 0; m < model->modes; m++) {
        sum += (int64_t)row[2 * m] * model->mode[m].shape[sensor];
    }
    return (int32_t)rounded(sum, 15);
}

/* Sets cross = P h, and returns the innovation's variance, h' P h + r. */
static int32_t spread_of(const dsh_kalman_fixed *filter, const dsh_kalman_modes *model,
                         unsigned sensor, int32_t *cross)
{
    for (unsigned i = 0; i < 2u * model->modes; i++) {
        cross[i] = seen(model, sensor, filter->covariance[i]);
    }
    return seen(model, sensor, cross) + noise_variance(model, sensor);
}

typedef struct movement {
    int32_t largest, change; /* among the gains, halved */
} movement;

/* A gain that is too large is scaled down as a whole, which only makes the update more cautious. */
static void set_gain(const int32_t *cross, unsigned states, int32_t spread, int32_t *gain,
                     movement *moved)
{
    for (unsigned i = 0; i < states; i++) {
        spread = max32(spread, (abs32(cross[i]) >> LARGEST_GAIN_LOG2) + 1);
    }
    const int64_t inverse = ((int64_t)1 << (GAIN_BITS + 30)) / spread;
    for (unsigned i = 0; i < states; i++) {
        const int32_t fresh = (int32_t)rounded(cross[i] * inverse, 30);
        moved->largest = max32(moved->largest, abs32(fresh / 2));
        moved->change = max32(moved->change, abs32(fresh / 2 - gain[i] / 2));
        gain[i] = fresh;
    }
}

/* Joseph's (I - k h') P (I - h k') + r k k', multiplied out: P - k g' - g k', g = P h - s k / 2. */
static void update(dsh_kalman_fixed *filter, const dsh_kalman_modes *model, unsigned sensor,
                   movement *moved)
{
    const unsigned states = 2u * model->modes;
    int32_t g[STATES], *k = filter->gain[sensor];
    const int32_t spread = spread_of(filter, model, sensor, g);
    assert(spread > 0);
    set_gain(g, states, spread, k, moved);
    for (unsigned i = 0; i < states; i++) {
        g[i] -= (int32_t)rounded((int64_t)spread * k[i], GAIN_BITS + 1);
    }
    for (unsigned i = 0; i < states; i++) {
        int32_t *row = filter->covariance[i];
        const int64_t own_k = k[i], own_g = g[i];
        for (unsigned j = 0; j <= i; j++) {
            filter->covariance[j][i] = row[j] =
                (int32_t)(row[j] - rounded(own_k * g[j] + own_g * k[j], GAIN_BITS));
        }
        row[i] += model->modes + 1; /* each entry of the row is out by half a step at most */
    }
}

int dsh_kalman_fixed_propagate(dsh_kalman_fixed *filter, const dsh_kalman_modes *model)
{
    movement moved = {0, 0};
    predict(filter->covariance, model);
    for (unsigned sensor = 0; sensor < DSH_KALMAN_SENSORS; sensor++) {
        if (filter->present >> sensor & 1) update(filter, model, sensor, &moved);
    }
    /* With no gain to settle, the covariance has to go on growing. */
    return moved.change < moved.largest >> SETTLED_LOG2;
}

uint8_t dsh_kalman_fixed_quality(const dsh_kalman_fixed *filter, const dsh_kalman_modes *model,
                                 unsigned sensor)
{
    int32_t cross[STATES];
    assert(sensor < DSH_KALMAN_SENSORS);
    const int64_t error = spread_of(filter, model, sensor, cross);
    int64_t variance = noise_variance(model, sensor);
    for (unsigned m = 0; m < model->modes; m++) {
        variance += model->mode[m].shape[sensor] * model->mode[m].shape[sensor] / 2;
    }
    return error < variance ? (uint8_t)(255 * (variance - error) / variance) : 0;
}
