#include "dsp/kalman.h"

#include <assert.h>
#include <float.h>
#include <stdint.h>
#include <string.h>

#include "error.h"
#include "dsp/kalman_private.h"

#define ALIGNMENT 8 /* doubles in a cache line */

static size_t padded(size_t states)
{
    return (states + DSH_KALMAN_LANES - 1) / DSH_KALMAN_LANES * DSH_KALMAN_LANES;
}

static double dot(const double *a, const double *b, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++) sum += a[i] * b[i];
    return sum;
}

static void add_scaled(double *restrict sum, double scale, const double *restrict row, size_t count)
{
    for (size_t i = 0; i < count; i++) sum[i] += scale * row[i];
}

/* out = weights' matrix */
static void combine_rows(const dsh_kalman *filter, const double *weights, const double *matrix,
                         double *out)
{
    size_t states = filter->model.states, stride = filter->stride;
    for (size_t column = 0; column < stride; column += DSH_KALMAN_LANES) {
        double sums[DSH_KALMAN_LANES] = {0};
        for (size_t i = 0; i < states; i++)
            add_scaled(sums, weights[i], matrix + i * stride + column, DSH_KALMAN_LANES);
        memcpy(out + column, sums, sizeof sums);
    }
}

size_t dsh_kalman_workspace_size(size_t states, size_t measurements)
{
    size_t stride = padded(states);
    return ALIGNMENT + stride * (4 * stride + 4 + measurements) + measurements * (measurements + 3);
}

static double *take(double **workspace, size_t count)
{
    *workspace += count;
    return *workspace - count;
}

static void lay_out(dsh_kalman *filter, double *workspace)
{
    size_t stride = filter->stride, measurements = filter->model.measurements;
    workspace += ALIGNMENT - (uintptr_t)workspace / sizeof *workspace % ALIGNMENT;
    filter->covariance = take(&workspace, stride * stride);
    filter->transposed = take(&workspace, stride * stride);
    filter->process_noise = take(&workspace, stride * stride);
    filter->product = take(&workspace, stride * stride);
    filter->state = take(&workspace, stride);
    filter->cross = take(&workspace, stride);
    filter->gain = take(&workspace, stride);
    filter->residual = take(&workspace, stride);
    filter->rows = take(&workspace, measurements * stride);
    filter->factor = take(&workspace, measurements * measurements);
    filter->present = take(&workspace, measurements);
    filter->variance = take(&workspace, measurements);
    filter->values = take(&workspace, measurements);
}

int dsh_kalman_start(dsh_kalman *filter, const dsh_kalman_model *model, const double *state,
                     const double *covariance, double *workspace, size_t workspace_size)
{
    size_t states = model->states, stride = padded(states);
    if (!states || states > DSH_KALMAN_MAX_SIZE || model->measurements > DSH_KALMAN_MAX_SIZE)
        return DSH_ERROR_ARGUMENT;
    size_t needed = dsh_kalman_workspace_size(states, model->measurements);
    if (workspace_size < needed) return DSH_ERROR_SPACE;
    memset(workspace, 0, needed * sizeof *workspace);
    *filter = (dsh_kalman){.model = *model, .stride = stride};
    lay_out(filter, workspace);
    for (size_t i = 0; i < states; i++) {
        filter->state[i] = state[i];
        for (size_t j = 0; j < states; j++) {
            filter->covariance[i * stride + j] = covariance[i * states + j];
            filter->transposed[j * stride + i] = model->transition[i * states + j];
            filter->process_noise[i * stride + j] = model->process_noise[i * states + j];
        }
    }
    return DSH_OK;
}

void dsh_kalman_predict(dsh_kalman *filter)
{
    assert(filter->stride >= filter->model.states && filter->state);
    size_t states = filter->model.states, stride = filter->stride;
    double *covariance = filter->covariance;
    combine_rows(filter, filter->state, filter->transposed, filter->cross);
    memcpy(filter->state, filter->cross, stride * sizeof *filter->state);
    for (size_t i = 0; i < states; i++)
        combine_rows(filter, covariance + i * stride, filter->transposed,
                     filter->product + i * stride);
    for (size_t i = 0; i < states; i++) {
        double *row = covariance + i * stride;
        combine_rows(filter, filter->model.transition + i * states, filter->product, row);
        add_scaled(row, 1, filter->process_noise + i * stride, stride);
        for (size_t j = 0; j < i; j++) covariance[j * stride + i] = row[j];
    }
}

/* Appends measurement `index` to R = L D L' over the present ones, and to L \ H. */
static void factor_measurement(dsh_kalman *filter, size_t index)
{
    const dsh_kalman_model *model = &filter->model;
    size_t size = model->measurements, stride = filter->stride, slot = filter->present_count++;
    const double *noise = model->measurement_noise + index * size;
    double *factor = filter->factor + slot * size, *row = filter->rows + slot * stride;
    double variance = noise[index];
    memcpy(row, model->observation + index * model->states, model->states * sizeof *row);
    for (size_t other = 0, j = 0; other < index; other++) {
        if (filter->present[other] == 0) continue;
        double shared = noise[other];
        for (size_t k = 0; filter->correlated && k < j; k++)
            shared -= factor[k] * filter->factor[j * size + k] * filter->variance[k];
        factor[j] = shared != 0 && filter->variance[j] > 0 ? shared / filter->variance[j] : 0;
        if (factor[j] != 0) {
            filter->correlated = 1;
            variance -= factor[j] * shared;
            add_scaled(row, -factor[j], filter->rows + j * stride, stride);
        }
        j++;
    }
    /* Where R is singular, what is left of the variance is rounding. */
    filter->variance[slot] = variance > 64 * DBL_EPSILON * noise[index] ? variance : 0;
}

void dsh_kalman_decorrelate(dsh_kalman *filter, const double *measured)
{
    size_t size = filter->model.measurements, count = 0;
    int changed = 0;
    for (size_t i = 0; i < size; i++) {
        int present = measured[i] == measured[i];
        if (present) filter->values[count++] = measured[i];
        if (present != (filter->present[i] > 0)) {
            filter->present[i] = present;
            changed = 1;
        }
    }
    if (changed) {
        filter->present_count = 0;
        filter->correlated = 0;
        for (size_t i = 0; i < size; i++)
            if (filter->present[i] > 0) factor_measurement(filter, i);
    }
    for (size_t i = 1; filter->correlated && i < count; i++)
        filter->values[i] -= dot(filter->factor + i * size, filter->values, i);
}

/* covariance -= left right' */
static void subtract_outer(dsh_kalman *filter, const double *left, const double *right)
{
    for (size_t i = 0; i < filter->model.states; i++)
        add_scaled(filter->covariance + i * filter->stride, -left[i], right, filter->stride);
}

/* Joseph's P = (I - k h') P (I - h k') + r k k', one factor at a time. In exact arithmetic the
 * second changes nothing; in floating point it takes out the rounding error of the first. */
static int update_one(dsh_kalman *filter, const double *row, double value, double variance)
{
    size_t stride = filter->stride;
    combine_rows(filter, row, filter->covariance, filter->cross);
    double spread = dot(row, filter->cross, stride) + variance;
    if (!(spread <= DBL_MAX)) return DSH_ERROR_NUMERIC;
    if (spread < DBL_MIN) return DSH_OK; /* an exact measurement of what is known exactly */
    for (size_t i = 0; i < stride; i++) filter->gain[i] = filter->cross[i] / spread;
    add_scaled(filter->state, value - dot(row, filter->state, stride), filter->gain, stride);
    subtract_outer(filter, filter->cross, filter->gain);
    combine_rows(filter, row, filter->covariance, filter->residual);
    add_scaled(filter->residual, -variance, filter->gain, stride);
    subtract_outer(filter, filter->gain, filter->residual);
    return DSH_OK;
}

int dsh_kalman_update(dsh_kalman *filter, const double *measured)
{
    int error = DSH_OK;
    dsh_kalman_decorrelate(filter, measured);
    for (size_t i = 0; i < filter->present_count && !error; i++)
        error = update_one(filter, filter->rows + i * filter->stride, filter->values[i],
                           filter->variance[i]);
    return error;
}

int dsh_kalman_run(dsh_kalman *filter, const double *measured, size_t steps, double *states)
{
    for (size_t step = 0; step < steps; step++) {
        dsh_kalman_predict(filter);
        int error = dsh_kalman_update(filter, measured + step * filter->model.measurements);
        if (error) return error;
        memcpy(states + step * filter->model.states, filter->state,
               filter->model.states * sizeof *states);
    }
    return DSH_OK;
}

void dsh_kalman_covariance(const dsh_kalman *filter, double *covariance)
{
    size_t states = filter->model.states, stride = filter->stride;
    const double *own = filter->covariance;
    for (size_t i = 0; i < states; i++)
        for (size_t j = 0; j < states; j++)
            covariance[i * states + j] = (own[i * stride + j] + own[j * stride + i]) / 2;
}
