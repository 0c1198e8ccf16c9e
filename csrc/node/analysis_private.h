/* What one axis makes of its samples and its neighbours' digests, a task at a time. */
#ifndef DSH_ANALYSIS_PRIVATE_H
#define DSH_ANALYSIS_PRIVATE_H

#include "node/mote.h"
#include "node/signals_private.h"

#define MEMBERS (DSH_ITSELF + 1)

typedef struct dsh_analysis {
    const dsh_config *config;
    const dsh_axis *axis;
    dsh_signals *signals;
    uint8_t signal[MEMBERS]; /* by member */
    dsh_pair *pairs;

    /* These are copies, so that all axes decide a pass from the verdicts of the one before. */
    dsh_word word[MEMBERS]; /* by member: the latest */
    uint8_t heard;          /* bit n: something came from neighbour n */
    uint8_t usable;         /* bit n: so did the head of its digest */
    uint8_t spoke;          /* bit n: and so did a verdict */
} dsh_analysis;

static inline dsh_digest *digest_of(const dsh_analysis *analysis, unsigned member)
{
    return analysis->signals->digest[analysis->signal[member]];
}

static inline int16_t *samples_of(const dsh_analysis *analysis, unsigned member)
{
    return analysis->signals->samples[analysis->signal[member]];
}

/* Whether the member is an axis of this mote. */
static inline int is_on_board(const dsh_analysis *analysis, unsigned member)
{
    return analysis->signal[member] >= OWN_SIGNALS;
}

void dsh_analysis_init(dsh_analysis *analysis, dsh_signals *signals, unsigned axis,
                       dsh_arena *arena);

/* Forgets the last round. */
void dsh_analysis_begin(dsh_analysis *analysis);

/* Take from the signals who has been heard, and then what each has said. */
void dsh_analysis_take_heard(dsh_analysis *analysis);
void dsh_analysis_take_words(dsh_analysis *analysis);

/* Call these with step 0, 1, 2 ... while they return 1. */
int dsh_analysis_digest(dsh_analysis *analysis, unsigned member, uint32_t step, dsh_work *work);
int dsh_analysis_compare(dsh_analysis *analysis, uint32_t step, dsh_work *work);

/* One pass of the verdict, into word[DSH_ITSELF]. */
void dsh_analysis_decide(dsh_analysis *analysis, unsigned pass, dsh_work *work);

/* Bit n: neighbour n is in range, yet nothing came from it. */
unsigned dsh_analysis_silent(const dsh_analysis *analysis);

/* Bit m: shapes and repairs may rest on member m, as far as is known by now. */
unsigned dsh_analysis_trusted(const dsh_analysis *analysis);

/* From the digests of those neighbours in `members`, and its own. */
void dsh_analysis_shape(const dsh_analysis *analysis, unsigned members, dsh_shape *shape,
                        dsh_work *work);

#endif
