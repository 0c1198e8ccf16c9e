/* The order of a monitoring round, for a mote that has its configuration. */
#ifndef DSH_ROUND_PRIVATE_H
#define DSH_ROUND_PRIVATE_H

#include "net/collection_private.h"
#include "net/exchange_private.h"
#include "node/paper_private.h"
#include "node/repairer_private.h"

typedef struct dsh_round {
    const dsh_config *config;
    uint32_t start;
    uint16_t number;
    uint8_t phase, pass;
    uint8_t is_early; /* the first pass is decided while the digests' stage still runs */
    dsh_packet early_verdict;
    uint32_t step; /* of the phase's work */
    uint8_t power, quiet_rounds, saw_loss;

    dsh_analysis analysis;
    dsh_repairer repairer; /* unused under DSH_SCHEME_PAPER */
    dsh_paper paper;       /* used under that alone */
    dsh_exchange exchange;
    dsh_collection collection;
    struct {
        dsh_summary summary;
        dsh_shape shape;
        uint8_t room[DSH_MAX_NEIGHBOURS + sizeof(dsh_shape) + DSH_CHECK_SIZE];
    } result;
    size_t result_size; /* without its check */
} dsh_round;

void dsh_round_init(dsh_round *round, const dsh_config *config, dsh_arena *arena);

/* As in mote.h. */
void dsh_round_next(dsh_round *round, uint32_t now, dsh_action *action);
void dsh_round_receive(dsh_round *round, uint32_t now, const dsh_packet *packet);
void dsh_round_sampled(dsh_round *round, uint32_t count);
void dsh_round_work(dsh_round *round, dsh_work *work);
size_t dsh_round_rebuilt(const dsh_round *round, unsigned member, const int16_t **samples);

#endif
