/* kalman.c's predict and update, with each row of the covariance held in vector registers. */
#include <float.h>
#include <string.h>

#include "error.h"
#include "dsp/kalman_private.h"
#include "host/cpu_private.h"
#include "host/host.h"

#ifdef DSH_AVX2
#define LANES DSH_KALMAN_LANES
#define MAX_WIDTH 6 /* vectors in a row; larger filters use tiles only to predict */
#define TILE 3      /* 4 rows of 3 vectors leave registers for the operands */

DSH_AVX2_INLINE void store_transposed(const __m256d *rows, double *out, size_t stride)
{
    __m256d a = _mm256_unpacklo_pd(rows[0], rows[1]), b = _mm256_unpackhi_pd(rows[0], rows[1]);
    __m256d c = _mm256_unpacklo_pd(rows[2], rows[3]), d = _mm256_unpackhi_pd(rows[2], rows[3]);
    _mm256_store_pd(out, _mm256_permute2f128_pd(a, c, 0x20));
    _mm256_store_pd(out + stride, _mm256_permute2f128_pd(b, d, 0x20));
    _mm256_store_pd(out + 2 * stride, _mm256_permute2f128_pd(a, c, 0x31));
    _mm256_store_pd(out + 3 * stride, _mm256_permute2f128_pd(b, d, 0x31));
}

/* Four rows by `width` vectors of out = left' right + start; `start` may be null. */
DSH_AVX2_INLINE void multiply_tile(const double *left, const double *right, const double *start,
                                   double *out, size_t states, size_t stride, size_t width)
{
    __m256d sums[LANES][TILE];
    EACH(r, LANES) EACH(v, width)
        sums[r][v] = start ? _mm256_load_pd(start + r * stride + LANES * v) : _mm256_setzero_pd();
    for (size_t k = 0; k < states; k++, left += stride, right += stride) {
        EACH(r, LANES) {
            __m256d weight = _mm256_broadcast_sd(left + r);
            EACH(v, width)
                sums[r][v] = _mm256_fmadd_pd(weight, _mm256_load_pd(right + LANES * v), sums[r][v]);
        }
    }
    EACH(r, LANES) EACH(v, width) _mm256_store_pd(out + r * stride + LANES * v, sums[r][v]);
}

/* out = left' right + start. With a start the result is symmetric: only its lower half is made. */
DSH_AVX2_INLINE void multiply(const double *left, const double *right, const double *start,
                              double *out, size_t states, size_t stride)
{
    for (size_t row = 0; row < stride; row += LANES) {
        size_t end = start ? row + LANES : stride;
        for (size_t column = 0, width; column < end; column += LANES * width) {
            size_t at = row * stride + column, rest = (end - column) / LANES;
            const double *a = left + row, *b = right + column, *from = start ? start + at : NULL;
            width = rest == 4 ? 2 : rest < TILE ? rest : TILE;
            if (width == 3) multiply_tile(a, b, from, out + at, states, stride, 3);
            if (width == 2) multiply_tile(a, b, from, out + at, states, stride, 2);
            if (width == 1) multiply_tile(a, b, from, out + at, states, stride, 1);
        }
    }
}

DSH_AVX2_INLINE void mirror_lower_half(double *matrix, size_t stride)
{
    for (size_t row = 0; row < stride; row += LANES) {
        for (size_t column = 0; column <= row; column += LANES) {
            double *mirror = matrix + column * stride + row;
            __m256d block[LANES];
            EACH(r, LANES) block[r] = _mm256_load_pd(matrix + (row + r) * stride + column);
            store_transposed(block, mirror, stride);
            if (column < row) continue;
            EACH(r, LANES) {
                __m256d both = _mm256_add_pd(block[r], _mm256_load_pd(mirror + r * stride));
                _mm256_store_pd(mirror + r * stride, _mm256_mul_pd(both, _mm256_set1_pd(0.5)));
            }
        }
    }
}

DSH_AVX2_INLINE void predict_covariance(dsh_kalman *filter, size_t stride)
{
    size_t states = filter->model.states;
    multiply(filter->covariance, filter->transposed, NULL, filter->product, states, stride);
    multiply(filter->transposed, filter->product, filter->process_noise, filter->covariance, states,
             stride);
    mirror_lower_half(filter->covariance, stride);
}

/* out = weights' matrix. If `left` is not null, matrix -= left right' first, in the same pass.
 * Narrow rows are summed in two halves, so that the sums do not wait on each other. */
DSH_AVX2_INLINE void sweep(double *matrix, const double *left, const __m256d *right,
                           const double *weights, __m256d *out, size_t width)
{
    size_t halves = width <= 4 ? 2 : 1;
    __m256d sums[2][MAX_WIDTH];
    EACH(half, halves) EACH(v, width) sums[half][v] = _mm256_setzero_pd();
    _Pragma("GCC unroll 2") for (size_t i = 0; i < LANES * width; i += halves) {
        EACH(half, halves) {
            double *row = matrix + (i + half) * LANES * width;
            __m256d weight = _mm256_broadcast_sd(weights + i + half);
            __m256d scale = left ? _mm256_broadcast_sd(left + i + half) : weight;
            EACH(v, width) {
                __m256d entry = _mm256_load_pd(row + LANES * v);
                if (left) {
                    entry = _mm256_fnmadd_pd(scale, right[v], entry);
                    _mm256_store_pd(row + LANES * v, entry);
                }
                sums[half][v] = _mm256_fmadd_pd(weight, entry, sums[half][v]);
            }
        }
    }
    EACH(v, width) out[v] = halves == 2 ? _mm256_add_pd(sums[0][v], sums[1][v]) : sums[0][v];
}

DSH_AVX2_INLINE double dot(const double *row, const __m256d *other, size_t width)
{
    __m256d sum = _mm256_mul_pd(_mm256_load_pd(row), other[0]);
    EACH(v, width - 1)
        sum = _mm256_fmadd_pd(_mm256_load_pd(row + LANES * (v + 1)), other[v + 1], sum);
    __m128d half = _mm_add_pd(_mm256_castpd256_pd128(sum), _mm256_extractf128_pd(sum, 1));
    return _mm_cvtsd_f64(_mm_add_sd(half, _mm_unpackhi_pd(half, half)));
}

/* Two sweeps for each measurement: the second also gives the next one's cross-covariance. */
DSH_AVX2_INLINE int update(dsh_kalman *filter, size_t width)
{
    double *covariance = filter->covariance, *stored_cross = filter->cross;
    double *stored_gain = filter->gain, *state = filter->state;
    const double *row = filter->rows;
    __m256d cross[MAX_WIDTH], gain[MAX_WIDTH], residual[MAX_WIDTH];
    sweep(covariance, NULL, NULL, row, cross, width);
    for (size_t i = 0; i < filter->present_count; i++) {
        const double *next = i + 1 < filter->present_count ? row + LANES * width : row;
        double spread = dot(row, cross, width) + filter->variance[i];
        if (!(spread <= DBL_MAX)) return DSH_ERROR_NUMERIC;
        __m256d inverse = _mm256_set1_pd(spread < DBL_MIN ? 0 : 1 / spread);
        double expected = dot(row, (const __m256d *)state, width);
        __m256d surprise = _mm256_set1_pd(filter->values[i] - expected);
        EACH(v, width) {
            gain[v] = _mm256_mul_pd(cross[v], inverse);
            _mm256_store_pd(stored_cross + LANES * v, cross[v]);
            _mm256_store_pd(stored_gain + LANES * v, gain[v]);
            _mm256_store_pd(state + LANES * v,
                            _mm256_fmadd_pd(surprise, gain[v], _mm256_load_pd(state + LANES * v)));
        }
        sweep(covariance, stored_cross, gain, row, residual, width);
        __m256d variance = _mm256_broadcast_sd(filter->variance + i);
        EACH(v, width) residual[v] = _mm256_fnmadd_pd(variance, gain[v], residual[v]);
        sweep(covariance, stored_gain, residual, next, cross, width);
        row = next;
    }
    return DSH_OK;
}

DSH_AVX2_INLINE int run_width(dsh_kalman *filter, const double *measured, size_t steps,
                              double *states, size_t width)
{
    for (size_t step = 0; step < steps; step++) {
        __m256d predicted[MAX_WIDTH];
        dsh_kalman_decorrelate(filter, measured + step * filter->model.measurements);
        sweep(filter->transposed, NULL, NULL, filter->state, predicted, width);
        EACH(v, width) _mm256_store_pd(filter->state + LANES * v, predicted[v]);
        predict_covariance(filter, LANES * width);
        int error = filter->present_count ? update(filter, width) : DSH_OK;
        if (error) return error;
        memcpy(states + step * filter->model.states, filter->state,
               filter->model.states * sizeof *states);
    }
    return DSH_OK;
}

DSH_AVX2 static int run_large(dsh_kalman *filter, const double *measured, size_t steps,
                              double *states)
{
    size_t size = filter->model.states;
    for (size_t step = 0; step < steps; step++, states += size) {
        memset(states, 0, size * sizeof *states);
        for (size_t k = 0; k < size; k++)
            for (size_t i = 0; i < size; i++)
                states[i] += filter->state[k] * filter->transposed[k * filter->stride + i];
        memcpy(filter->state, states, size * sizeof *states);
        predict_covariance(filter, filter->stride);
        int error = dsh_kalman_update(filter, measured + step * filter->model.measurements);
        if (error) return error;
        memcpy(states, filter->state, size * sizeof *states);
    }
    return DSH_OK;
}

DSH_AVX2 static int run_avx2(dsh_kalman *filter, const double *measured, size_t steps,
                             double *states)
{
    switch (filter->stride / LANES) {
    case 1: return run_width(filter, measured, steps, states, 1);
    case 2: return run_width(filter, measured, steps, states, 2);
    case 3: return run_width(filter, measured, steps, states, 3);
    case 4: return run_width(filter, measured, steps, states, 4);
    case 5: return run_width(filter, measured, steps, states, 5);
    case 6: return run_width(filter, measured, steps, states, 6);
    default: return run_large(filter, measured, steps, states);
    }
}
#endif

int dsh_host_kalman_run(dsh_kalman *filter, const double *measured, size_t steps, double *states,
                        int vector)
{
    return DSH_CHOOSE(vector, run_avx2, dsh_kalman_run)(filter, measured, steps, states);
}
