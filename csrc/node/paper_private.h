/* What a mote computes under the paper's own scheme, a task at a time: Algorithms 2 and 3, and
 * appendix E, on its neighbours' raw samples. */
#ifndef DSH_PAPER_PRIVATE_H
#define DSH_PAPER_PRIVATE_H

#include "dsp/mii.h"
#include "net/result.h"
#include "node/analysis_private.h"

#define PAPER_CHUNK 256 /* samples in a task */

/* One run of the Kalman filter over the round. Each field is a set of members. */
typedef struct dsh_estimation {
    uint16_t used;     /* the others have an infinite variance */
    uint16_t compared; /* with their estimates, for KL-KF */
    uint16_t replaced; /* by their estimates */
    uint32_t step;
} dsh_estimation;

typedef struct dsh_paper {
    dsh_analysis *analysis;
    uint32_t count; /* samples in a round */
    /* By member: */
    int16_t *samples[MEMBERS], *estimates[MEMBERS];
    uint32_t *histogram[MEMBERS];
    dsh_binning range[MEMBERS];
    int16_t mean[MEMBERS];
    int32_t mii[DSH_MAX_NEIGHBOURS];
    dsh_kalman_fixed *filter;

    dsh_estimation estimation;
    uint8_t stage, member; /* where a call that takes several tasks has got to */
    uint32_t step;
    uint32_t least_indicator; /* KL-KF's, with this mote left out */
    uint16_t distance;        /* between the mote's own samples and their estimate */
    uint16_t rebuilt;         /* a set of members */
    uint8_t quality[MEMBERS]; /* of those */
} dsh_paper;

static inline uint32_t count_members(unsigned members)
{
    uint32_t count = 0;
    for (; members; members &= members - 1) count++;
    return count;
}

/* What it takes from the arena holds nothing between two of the calls below. */
void dsh_paper_init(dsh_paper *paper, dsh_analysis *analysis, dsh_arena *arena);

/* Call each of these with step 0, 1, 2 ... while it returns 1. */
int dsh_paper_information(dsh_paper *paper, uint32_t step, dsh_work *work);
int dsh_paper_decide(dsh_paper *paper, unsigned pass, uint32_t step, dsh_work *work);
int dsh_paper_rebuild(dsh_paper *paper, uint32_t step, dsh_summary *summary, dsh_work *work);
int dsh_paper_spectra(dsh_paper *paper, uint32_t step, dsh_work *work);

/* Writes what follows the local shape in a result (result.h), and returns its size. */
size_t dsh_paper_annex(const dsh_paper *paper, uint8_t *bytes, dsh_work *work);

/* Runs the next task of paper->estimation. Returns 1 while there are more. */
int dsh_paper_estimate(dsh_paper *paper, dsh_work *work);

/* KL-KF of a member that the last estimation compared. */
uint16_t dsh_paper_distance(const dsh_paper *paper, unsigned member);
int dsh_paper_has_gaps(const dsh_paper *paper, unsigned member);

#endif
