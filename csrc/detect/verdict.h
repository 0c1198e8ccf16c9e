/* Is this sensor faulty? Decided in passes; neighbours swap their verdicts between passes. */
#ifndef DSH_VERDICT_H
#define DSH_VERDICT_H

#include "detect/pair.h"

#define DSH_MAX_NEIGHBOURS 8
#define DSH_VERDICT_PASSES 3
#define DSH_DOUBTFUL 128 /* the suspicion of a sensor whose worst aspect is just at its tolerance */
#define DSH_USABLE 128   /* in `parts`: the fault leaves the vibration as it is */

enum dsh_status { DSH_STATUS_OK, DSH_STATUS_FAULTY, DSH_STATUS_MISSING, DSH_STATUS_UNVERIFIED };

enum dsh_fault {
    DSH_FAULT_NONE,
    DSH_FAULT_MISSING,
    DSH_FAULT_STUCK,
    DSH_FAULT_PRECISION,
    DSH_FAULT_CLIPPING,
    DSH_FAULT_SPIKES,
    DSH_FAULT_DRIFT,
    DSH_FAULT_BIAS,
    DSH_FAULT_RANDOM,
    DSH_FAULT_DEBONDING,
    DSH_FAULT_NOISE,
    DSH_FAULT_POLARITY,
    DSH_FAULT_LAG,
    DSH_FAULT_GAIN,
    DSH_FAULT_KINDS
};

/* Only bytes, so it travels as it is. */
typedef struct dsh_verdict {
    uint8_t status;    /* a dsh_status */
    uint8_t fault;     /* a dsh_fault */
    uint8_t suspicion; /* 0 to 255; neighbours weigh this sensor's word by it */
    uint8_t witnesses; /* bit n: neighbour n supports the verdict */
    uint8_t parts;     /* bit p: the fault shows in quarter p of the round; DSH_USABLE */
    /* Of the fault, signed, low byte first. Gain, noise, debonding: a log of power. Lag: Q8
     * samples. Bias, drift: 1/64 of the spread. Precision: log of the step over the spread. Stuck:
     * log of the longest run. Spikes: a count. Others: a Q8 share. */
    uint8_t size[2];
} dsh_verdict;

/* One pass. `previous` holds the neighbours' latest verdicts, in the order of `pairs`: all 0 in
 * the first pass and for one that was not heard. */
void dsh_verdict_decide(const dsh_sensor_reference *sensor, const dsh_profile *profile,
                        const dsh_pair *pairs, const dsh_verdict *previous, size_t neighbours,
                        dsh_verdict *verdict);

/* One pass of the paper's rule, for comparison: faulty if the mean binned mutual information with
 * the neighbours that are not faulty, w, has |w - w_ref| / w above 1/2. `mii` and `usual` share a
 * unit and are below 2^24; a neighbour that was not heard has a negative `mii`. */
void dsh_verdict_decide_paper(const int32_t *mii, const int32_t *usual, const dsh_verdict *previous,
                              size_t neighbours, dsh_verdict *verdict);

/* Whether mode shapes and repairs may rest on this sensor. */
int dsh_verdict_is_trusted(const dsh_verdict *verdict);

#endif
