/* What a task computed, so that an emulator can charge for it. */
#ifndef DSH_WORK_H
#define DSH_WORK_H

#include "detect/digest.h"

/* After each kind stand the names of the sizes that its cycles grow with, and what they mean.
 * The build reads the names from here, and the cost table goes by them. */
enum dsh_kernel {
    DSH_KERNEL_PROFILE,  /* samples points: in the round; in a segment */
    DSH_KERNEL_SEGMENT,  /* n_log_n points lines: the first is points times their log2 */
    DSH_KERNEL_LINES,    /* cells lines: cells are segments times lines */
    DSH_KERNEL_PAIR,     /* cells comparisons: each of one line over one window */
    DSH_KERNEL_VERDICT,  /* pairs: that were consulted */
    DSH_KERNEL_SHAPE,    /* cells amplitudes: cells, and modes, times the digests used */
    DSH_KERNEL_SMOOTHER, /* products samples: multiply-accumulates; samples times inputs */
    DSH_KERNEL_DISTANCE, /* samples: binned for KL-KF */
    DSH_KERNEL_COPY,     /* bytes: moved */
    DSH_KERNEL_RESPONSE, /* cells taps: cells times inputs; lines times inputs times taps */
    DSH_KERNEL_RESULT,   /* bytes: sealed */
    DSH_KERNEL_PACKET,   /* bytes: of a frame sent or received, which is not a task */
    DSH_KERNEL_MEAN,     /* samples: summed */
    DSH_KERNEL_MII,      /* scanned pairs histograms: of one signal; counted; summed up */
    DSH_KERNEL_KALMAN    /* products readings covariances: multiply-accumulates on the state;
                            samples taken or estimated; multiply-accumulates on the covariance */
};

typedef struct dsh_work {
    uint8_t kernel; /* a dsh_kernel */
    uint32_t size[3];
} dsh_work;

/* Of step `step` of dsh_digest_step(): 0 to plan->segments + 1. */
void dsh_work_of_digest(const dsh_plan *plan, uint32_t step, dsh_work *work);

/* Of dsh_shape_compute() on that many digests. */
void dsh_work_of_shape(const dsh_plan *plan, uint32_t modes, uint32_t digests, dsh_work *work);

uint32_t dsh_work_cells(const dsh_plan *plan);

#endif
