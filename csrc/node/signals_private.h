/* What a mote holds of each signal in a round. Its axes share this, so nothing is heard twice. */
#ifndef DSH_SIGNALS_PRIVATE_H
#define DSH_SIGNALS_PRIVATE_H

#include "net/exchange_private.h"
#include "node/arena_private.h"

/* One axis's part of a DSH_PACKET_VERDICT. */
typedef struct dsh_word {
    dsh_verdict verdict;
    uint8_t wants; /* bit n: the axis wants the raw samples of its neighbour n */
} dsh_word;

typedef struct dsh_signals {
    const dsh_config *config;
    int32_t *workspace;
    /* By signal, and NULL for one that no axis needs: */
    int16_t *samples[DSH_SIGNALS]; /* of other motes only under DSH_SCHEME_PAPER */
    uint8_t *message[DSH_SIGNALS]; /* its digest as on the air, and later its samples for a repair */
    dsh_digest *digest[DSH_SIGNALS]; /* whose lines lie in that message */

    dsh_word word[DSH_SIGNALS]; /* the latest */
    /* A bit for each signal: */
    uint32_t heard;    /* something came of it, or the mote has sampled it */
    uint32_t usable;   /* so did the head of its digest, or most of its samples */
    uint32_t spoke;    /* a verdict has come from its mote */
    uint32_t digested; /* the mote has made its digest */
} dsh_signals;

static inline int is_in_range(const dsh_config *config, unsigned signal)
{
    return signal >= OWN_SIGNALS || config->peer[signal / DSH_MAX_AXES].in_range;
}

/* A bit for each signal of that peer. */
static inline uint32_t signals_of(unsigned peer)
{
    return ((UINT32_C(1) << DSH_MAX_AXES) - 1) << peer * DSH_MAX_AXES;
}

void dsh_signals_init(dsh_signals *signals, const dsh_config *config, dsh_arena *arena);

/* Forgets the last round. An axis counts as heard if its first `count` samples hold any reading. */
void dsh_signals_begin(dsh_signals *signals, uint32_t count);

/* After an exchange of digests, and after one of samples. What did not arrive becomes a gap. */
void dsh_signals_take_digests(dsh_signals *signals, const dsh_exchange *exchange);
void dsh_signals_take_samples(dsh_signals *signals, const dsh_exchange *exchange);

/* The bytes of a DSH_PACKET_VERDICT's body. */
size_t dsh_words_size(const dsh_config *config);

/* Keeps a peer's first verdicts if they come before their stage. */
void dsh_signals_overhear(dsh_signals *signals, const dsh_packet *packet);

/* The bytes of a digest on the air before its lines. */
size_t dsh_digest_head_size(const dsh_plan *plan);

#endif
