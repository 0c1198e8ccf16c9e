/* The Kalman filter in double precision, for PCs:
 *     x[t] = F x[t - 1] + noise of covariance Q,   y[t] = H x[t] + noise of covariance R.
 * Measurements are decorrelated and then taken one at a time in Joseph's form, so any subset may
 * be missing and no matrix is inverted. One that shrinks no variance 64-fold needs only the first
 * of Joseph's two factors. Matrices are row by row. */
#ifndef DSH_KALMAN_H
#define DSH_KALMAN_H

#include <stddef.h>

#ifndef DSH_KALMAN_MAX_SIZE
#define DSH_KALMAN_MAX_SIZE 4096 /* states, and measurements */
#endif

typedef struct dsh_kalman_model {
    size_t states, measurements;
    const double *transition;        /* F */
    const double *observation;       /* H */
    const double *process_noise;     /* Q, symmetric and not negative */
    const double *measurement_noise; /* R, likewise */
} dsh_kalman_model;

/* Its arrays lie in the workspace. Rows over states are padded with zeros to `stride`. */
typedef struct dsh_kalman {
    dsh_kalman_model model;
    size_t stride;
    double *state, *covariance;
    double *transposed, *process_noise, *product; /* F', Q and P F' */
    double *cross, *gain, *residual;              /* vectors of one update */
    /* The measurements last present, decorrelated by R = L D L': */
    size_t present_count;
    int correlated;            /* whether L is more than the identity */
    double *present;           /* 1 or 0 for each measurement */
    double *factor, *variance; /* L and D */
    double *rows, *values;     /* L \ H and L \ y */
} dsh_kalman;

/* In doubles. */
size_t dsh_kalman_workspace_size(size_t states, size_t measurements);

/* Starts from an estimate and its covariance. The model's matrices must outlive the filter. */
int dsh_kalman_start(dsh_kalman *filter, const dsh_kalman_model *model, const double *state,
                     const double *covariance, double *workspace, size_t workspace_size);

void dsh_kalman_predict(dsh_kalman *filter);

/* NaN marks a missing measurement. DSH_ERROR_NUMERIC if the covariance has overflowed. */
int dsh_kalman_update(dsh_kalman *filter, const double *measured);

/* Predicts and updates for each row of `measured`; each estimate becomes a row of `states`. */
int dsh_kalman_run(dsh_kalman *filter, const double *measured, size_t steps, double *states);

/* Copies out the covariance, states x states and exactly symmetric. */
void dsh_kalman_covariance(const dsh_kalman *filter, double *covariance);

#endif
