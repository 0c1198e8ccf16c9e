/* What a mote makes of its samples and its neighbours' digests, a task at a time. */
#ifndef DSH_ANALYSIS_PRIVATE_H
#define DSH_ANALYSIS_PRIVATE_H

#include "node/arena_private.h"
#include "node/mote.h"
#include "net/packet.h"

/* The body of a DSH_PACKET_VERDICT. */
typedef struct dsh_word {
    dsh_verdict verdict;
    uint8_t wants; /* bit n: the sender wants the raw samples of its neighbour n */
} dsh_word;

typedef struct dsh_analysis {
    const dsh_config *config;
    int16_t *samples;
    int32_t *workspace;
    uint8_t *message[DSH_ITSELF + 1]; /* by member: its digest as on the air */
    dsh_digest *own, *others;         /* their lines lie in those messages */
    dsh_pair *pairs;

    dsh_word word[DSH_ITSELF + 1]; /* by member: the latest */
    uint8_t heard;                 /* bit n: something came from neighbour n */
    uint8_t usable;                /* bit n: so did the head of its digest */
    uint8_t spoke;                 /* bit n: and so did a verdict */
} dsh_analysis;

void dsh_analysis_init(dsh_analysis *analysis, const dsh_config *config, dsh_arena *arena);

/* Forgets the last round. Returns whether the first `count` samples hold any reading at all. */
int dsh_analysis_begin(dsh_analysis *analysis, uint32_t count);

/* Call these with step 0, 1, 2 ... while they return 1. */
int dsh_analysis_digest(dsh_analysis *analysis, unsigned member, const int16_t *samples,
                        uint32_t step, dsh_work *work);
int dsh_analysis_compare(dsh_analysis *analysis, uint32_t step, dsh_work *work);

/* One pass of the verdict, into word[DSH_ITSELF]. */
void dsh_analysis_decide(dsh_analysis *analysis, unsigned pass, dsh_work *work);

/* Keeps a neighbour's first verdict that comes before its stage. */
void dsh_analysis_overhear(dsh_analysis *analysis, const dsh_packet *packet);

/* Bit n: neighbour n is in range, yet nothing came from it. */
unsigned dsh_analysis_silent(const dsh_analysis *analysis);

/* Bit m: shapes and repairs may rest on member m, as far as is known by now. */
unsigned dsh_analysis_trusted(const dsh_analysis *analysis);

/* From the digests of those neighbours in `members`, and its own. */
void dsh_analysis_shape(const dsh_analysis *analysis, unsigned members, dsh_shape *shape,
                        dsh_work *work);

#endif
