/* What the paper's detector needs beyond dsh_verdict_decide_paper(): its references, and KL-KF. */
#ifndef DSH_PAPER_H
#define DSH_PAPER_H

#include "detect/verdict.h"
#include "dsp/kalman_fixed.h"

#define DSH_PAPER_BINS 16
#define DSH_NO_DISTANCE 0xffff

/* Only 16-bit words. The model's sensors are the neighbours in their order, with the mote last. */
typedef struct dsh_paper_reference {
    uint16_t usual[DSH_MAX_NEIGHBOURS][2]; /* nats in Q16, low word first; negative if unknown */
    uint16_t distance_limit;               /* the KL-KF above which the sensor is suspect */
    dsh_kalman_modes model;
} dsh_paper_reference;

/* KL-KF in 256ths of a bit, rounded up, from a joint histogram of measured and estimated codes. */
uint16_t dsh_kl_kf(const uint32_t *histogram, uint16_t bins);

/* One pass of the rule on mutual information. `mii` is in Q24, and negative if not heard. */
void dsh_paper_judge(const dsh_paper_reference *reference, const int32_t *mii,
                     const dsh_verdict *previous, size_t neighbours, dsh_verdict *verdict);

/* Whether a sensor is far from an estimate that is good enough to be believed. */
int dsh_paper_suspects(const dsh_paper_reference *reference, uint16_t distance, uint8_t quality);

/* The verdict on a suspect whose absence gave the best estimates of its neighbours. */
void dsh_paper_convict(int has_gaps, dsh_verdict *verdict);

#endif
