/* The steady-state Kalman filter in double precision. */
#include <string.h>

#include "host/cpu_private.h"
#include "host/host.h"

#define LANES 4

typedef struct recursion {
    const double *weights;
    size_t size, stride, measurements;
} recursion;

static void step_portable(const recursion *r, const double *before, const double *measured,
                          double *restrict after)
{
    const double *row = r->weights;
    memset(after, 0, r->size * sizeof *after);
    for (size_t k = 0; k < r->size + r->measurements; k++, row += r->stride) {
        double value = k < r->size ? before[k] : measured[k - r->size];
        for (size_t i = 0; i < r->size; i++) after[i] += value * row[i];
    }
}

static void run_portable(const recursion *r, const double *before, const double *measured,
                         size_t steps, double *states)
{
    for (; steps; steps--, before = states, states += r->size, measured += r->measurements)
        step_portable(r, before, measured, states);
}

#ifdef DSH_AVX2
#define MAX_WIDTH 6

/* Adds values' rows to two sets of sums in turn, so that the sums do not wait on each other. */
DSH_AVX2_INLINE void add_rows(const double *values, size_t count, const double *rows, size_t stride,
                              __m256d sums[2][MAX_WIDTH], size_t width)
{
    size_t k = 0;
    for (; k + 2 <= count; k += 2, rows += 2 * stride) {
        EACH(half, 2) {
            __m256d value = _mm256_broadcast_sd(values + k + half);
            EACH(v, width) sums[half][v] = _mm256_fmadd_pd(
                value, _mm256_loadu_pd(rows + half * stride + LANES * v), sums[half][v]);
        }
    }
    if (k == count) return;
    __m256d value = _mm256_broadcast_sd(values + k);
    EACH(v, width)
        sums[0][v] = _mm256_fmadd_pd(value, _mm256_loadu_pd(rows + LANES * v), sums[0][v]);
}

/* `width` vectors of the next state from `column` on. The measurements go first, since they need
 * not wait for the step before. The padding spills into the next row, which is written later. */
DSH_AVX2_INLINE void step_columns(const recursion *r, const double *before, const double *measured,
                                  double *after, size_t column, size_t width)
{
    __m256d sums[2][MAX_WIDTH];
    const double *weights = r->weights + column;
    EACH(half, 2) EACH(v, width) sums[half][v] = _mm256_setzero_pd();
    add_rows(measured, r->measurements, weights + r->size * r->stride, r->stride, sums, width);
    add_rows(before, r->size, weights, r->stride, sums, width);
    EACH(v, width)
        _mm256_storeu_pd(after + column + LANES * v, _mm256_add_pd(sums[0][v], sums[1][v]));
}

DSH_AVX2 static void run_avx2(const recursion *shared, const double *before, const double *measured,
                              size_t steps, double *states)
{
    const recursion r = *shared;
    /* The last rows have no room after them to spill into. */
    for (; steps > LANES; steps--, before = states, states += r.size, measured += r.measurements) {
        for (size_t column = 0; column < r.stride; column += LANES * MAX_WIDTH) {
            switch ((r.stride - column) / LANES) {
            case 1: step_columns(&r, before, measured, states, column, 1); break;
            case 2: step_columns(&r, before, measured, states, column, 2); break;
            case 3: step_columns(&r, before, measured, states, column, 3); break;
            case 4: step_columns(&r, before, measured, states, column, 4); break;
            case 5: step_columns(&r, before, measured, states, column, 5); break;
            default: step_columns(&r, before, measured, states, column, MAX_WIDTH);
            }
        }
    }
    run_portable(shared, before, measured, steps, states);
}
#endif

void dsh_host_recur(const double *weights, size_t size, size_t measurements, const double *start,
                    const double *measured, size_t steps, double *states, int vector)
{
    recursion r = {weights, size, (size + LANES - 1) / LANES * LANES, measurements};
    DSH_CHOOSE(vector, run_avx2, run_portable)(&r, start, measured, steps, states);
}
