/* Who repairs whom, and the repair itself. A faulty mote rebuilds its spectral lines every round,
 * for its mode shape. It also rebuilds the end of its signal from its neighbours' raw samples, and
 * for a silent mote a neighbour stands in. Raw samples are the dearest thing on the air, so for a
 * lasting fault that is done only now and then. */
#ifndef DSH_REPAIRER_PRIVATE_H
#define DSH_REPAIRER_PRIVATE_H

#include "node/analysis_private.h"
#include "net/result.h"
#include "dsp/smoother.h"

typedef struct dsh_repairer {
    const dsh_analysis *analysis;
    int16_t *rebuilt, *history;
    uint32_t *histogram;
    uint16_t rest[MEMBERS]; /* by member: rounds until its next repair */

    const dsh_repair *repair; /* this round's, or NULL */
    dsh_smoother smoother;
    size_t done; /* samples rebuilt */
} dsh_repairer;

void dsh_repairer_init(dsh_repairer *repairer, const dsh_analysis *analysis, dsh_arena *arena);

/* Sets `repair` once a round, and returns a bit for each neighbour whose samples it needs. */
uint8_t dsh_repairer_choose(dsh_repairer *repairer);

/* If the sensor is at fault, replaces its lines by rebuilt ones, or by gaps if nobody can help. */
void dsh_repairer_lines(const dsh_repairer *repairer, dsh_summary *summary, dsh_work *work);

/* Where the samples of a member that a repair uses are, or are to arrive. */
int16_t *dsh_repairer_window(const dsh_repairer *repairer, unsigned member);

/* Call with step 0, 1, 2 ... while it returns 1. The last step fills in the summary. */
int dsh_repairer_step(dsh_repairer *repairer, uint32_t step, dsh_summary *summary, dsh_work *work);

#endif
