#include "dsp/kalman.h"

#include <assert.h>
#include <float.h>
#include <stdint.h>
#include <string.h>

#include "error.h"
#include "dsp/kalman_private.h"

#define ALIGNMENT 8 /* doubles in a cache line */
#define LANES DSH_KALMAN_LANES
#define MILD_UPDATE 64 /* shrinks no variance by a greater factor, and so cancels under 6 bits */
#define WIDEST (3 * LANES) /* columns whose sums fit in the registers of any 64-bit CPU */

/* Doubles that are worked on together. SSE2 and NEON hold two, but compilers do not find them
 * reliably in plain loops. Every padded row is aligned for them. */
#ifdef __GNUC__
typedef double pack __attribute__((vector_size(2 * sizeof(double)), may_alias));
#else
typedef double pack;
#endif
#define PACK (sizeof(pack) / sizeof(double))

static size_t padded(size_t states)
{
    return (states + LANES - 1) / LANES * LANES;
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

/* out = weights' matrix, over `width` columns. If `left` is not null, matrix -= left right' first,
 * in the same pass. */
static inline void sweep_columns(const dsh_kalman *filter, double *matrix, const double *left,
                                 const double *right, const double *weights, double *out,
                                 size_t width)
{
    const size_t states = filter->model.states, stride = filter->stride, packs = width / PACK;
    pack sums[WIDEST / PACK];
    for (size_t j = 0; j < packs; j++) sums[j] = (pack){0};
    for (size_t i = 0; i < states; i++, matrix += stride) {
        const double scale = left ? -left[i] : 0, weight = weights[i];
        for (size_t j = 0; j < packs; j++) {
            pack entry = ((pack *)matrix)[j];
            if (left) ((pack *)matrix)[j] = entry = scale * ((const pack *)right)[j] + entry;
            sums[j] += weight * entry;
        }
    }
    for (size_t j = 0; j < packs; j++) ((pack *)out)[j] = sums[j];
}

/* The same over all columns. Constant widths let a compiler keep the sums in vector registers. */
static inline void sweep(const dsh_kalman *filter, double *matrix, const double *left,
                         const double *right, const double *weights, double *out)
{
    size_t at = 0;
    for (; at + WIDEST <= filter->stride; at += WIDEST)
        sweep_columns(filter, matrix + at, left, right + at, weights, out + at, WIDEST);
    if (filter->stride - at == 2 * LANES)
        sweep_columns(filter, matrix + at, left, right + at, weights, out + at, 2 * LANES);
    if (filter->stride - at == LANES)
        sweep_columns(filter, matrix + at, left, right + at, weights, out + at, LANES);
}

/* Over a padded row. */
static double dot_rows(const dsh_kalman *filter, const double *a, const double *b)
{
    pack sums[LANES / PACK] = {0};
    double parts[LANES];
    for (size_t at = 0; at < filter->stride; at += LANES)
        for (size_t j = 0; j < LANES / PACK; j++)
            sums[j] += ((const pack *)(a + at))[j] * ((const pack *)(b + at))[j];
    memcpy(parts, sums, sizeof parts);
    return (parts[0] + parts[2]) + (parts[1] + parts[3]);
}

static void combine_rows(const dsh_kalman *filter, const double *weights, double *matrix,
                         double *out)
{
    sweep(filter, matrix, NULL, weights, weights, out);
}

/* covariance -= left right', then out = weights' covariance */
static void subtract_outer(dsh_kalman *filter, const double *left, const double *right,
                           const double *weights, double *out)
{
    if (left) /* so that it is not asked again for each entry */
        sweep(filter, filter->covariance, left, right, weights, out);
}

/* Two rows by `width` columns of out = left' right. */
static inline void multiply_tile(const dsh_kalman *filter, const double *left, const double *right,
                                 double *out, size_t width)
{
    const size_t states = filter->model.states, stride = filter->stride, packs = width / PACK;
    pack first[WIDEST / PACK], second[WIDEST / PACK];
    for (size_t j = 0; j < packs; j++) first[j] = second[j] = (pack){0};
    for (size_t k = 0; k < states; k++, left += stride, right += stride) {
        for (size_t j = 0; j < packs; j++) {
            first[j] += left[0] * ((const pack *)right)[j];
            second[j] += left[1] * ((const pack *)right)[j];
        }
    }
    for (size_t j = 0; j < packs; j++) {
        ((pack *)out)[j] = first[j];
        ((pack *)(out + stride))[j] = second[j];
    }
}

/* out = left' right, or only as far as the diagonal. */
static void multiply(const dsh_kalman *filter, const double *left, const double *right, double *out,
                     int is_symmetric)
{
    for (size_t i = 0; i < filter->model.states; i += 2, out += 2 * filter->stride) {
        size_t at = 0, end = is_symmetric ? padded(i + 2) : filter->stride;
        for (; at + WIDEST <= end; at += WIDEST)
            multiply_tile(filter, left + i, right + at, out + at, WIDEST);
        if (end - at == 2 * LANES) multiply_tile(filter, left + i, right + at, out + at, 2 * LANES);
        if (end - at == LANES) multiply_tile(filter, left + i, right + at, out + at, LANES);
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
    multiply(filter, covariance, filter->transposed, filter->product, 0);
    multiply(filter, filter->transposed, filter->product, covariance, 1);
    for (size_t i = 0; i < states; i++)
        for (size_t j = 0; j <= i; j++)
            covariance[j * stride + i] = covariance[i * stride + j] =
                covariance[i * stride + j] + filter->process_noise[i * stride + j];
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

/* Joseph's P = (I - k h') P (I - h k') + r k k', one factor at a time. In exact arithmetic the
 * second changes nothing. In floating point it takes out what the first lost by cancellation, so a
 * mild update can do without it. `cross` is P h on entry, and P `next` on return. */
static int update_one(dsh_kalman *filter, const double *row, const double *next, double value,
                      double variance)
{
    double *cross = filter->cross, *gain = filter->gain, *spare = filter->residual;
    double spread = dot_rows(filter, row, cross) + variance;
    if (!(spread <= DBL_MAX)) return DSH_ERROR_NUMERIC;
    /* No spread is left for an exact measurement of what is known exactly. */
    double inverse = spread < DBL_MIN ? 0 : 1 / spread;
    double surprise = value - dot_rows(filter, row, filter->state);
    for (size_t j = 0; j < filter->stride / PACK; j++) {
        ((pack *)gain)[j] = inverse * ((pack *)cross)[j];
        ((pack *)filter->state)[j] += surprise * ((pack *)gain)[j];
    }
    if (spread < MILD_UPDATE * variance) {
        subtract_outer(filter, cross, gain, next, spare);
        filter->cross = spare;
        filter->residual = cross;
    } else {
        subtract_outer(filter, cross, gain, row, spare);
        add_scaled(spare, -variance, gain, filter->stride);
        subtract_outer(filter, gain, spare, next, cross);
    }
    return DSH_OK;
}

int dsh_kalman_update(dsh_kalman *filter, const double *measured)
{
    int error = DSH_OK;
    dsh_kalman_decorrelate(filter, measured);
    const double *row = filter->rows;
    if (filter->present_count) combine_rows(filter, row, filter->covariance, filter->cross);
    for (size_t i = 0; i < filter->present_count && !error; i++, row += filter->stride) {
        const double *next = i + 1 < filter->present_count ? row + filter->stride : row;
        error = update_one(filter, row, next, filter->values[i], filter->variance[i]);
    }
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
