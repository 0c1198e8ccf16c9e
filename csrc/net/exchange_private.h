/* One stage of a round: each mote broadcasts a message in its slot and gathers its neighbours'.
 * Listeners ask for the parts that they lack, so a clean link costs no second frame. */
#ifndef DSH_EXCHANGE_PRIVATE_H
#define DSH_EXCHANGE_PRIVATE_H

#include "net/packet.h"
#include "net/config.h"

typedef struct dsh_exchange {
    /* Set by the caller, with the rest 0, before dsh_exchange_begin(). */
    const dsh_config *config;
    const dsh_stage *stage;
    uint32_t round_start;
    uint16_t round;
    uint8_t kind;
    uint8_t first_index; /* of the parts */
    uint8_t power;       /* a level; it rises while listeners keep asking */
    uint8_t lossy;       /* 1 once a frame is known to have been lost */
    uint8_t leeway;      /* milliseconds by which the clocks may have slipped apart */
    size_t size;
    const uint8_t *own;                 /* NULL to send nothing */
    uint8_t *inbox[DSH_MAX_NEIGHBOURS]; /* NULL for a neighbour whose message is not wanted */

    /* May be set at any time: a packet for the first ask slot, if there is nothing to ask for.
     * It becomes NULL when sent. */
    dsh_packet *aside;

    uint8_t heard; /* bit n: something came from neighbour n */
    uint8_t asked; /* 1 once a listener has asked this mote */
    uint16_t parts;
    uint8_t pending[DSH_ITSELF + 1][DSH_MAX_PARTS / 8]; /* by member: to receive, or to send */
    uint8_t attempt;
    uint16_t waiting; /* bit m: member m's burst is still to come in this attempt */
    uint32_t last_heard;
    uint8_t asks_sent;  /* in this attempt */
    uint8_t last_asked; /* the attempt in which a listener last asked this mote */
} dsh_exchange;

void dsh_exchange_begin(dsh_exchange *exchange);

/* 1 with an action, or 0 when the stage is over. */
int dsh_exchange_next(dsh_exchange *exchange, uint32_t now, dsh_action *action);

void dsh_exchange_receive(dsh_exchange *exchange, uint32_t now, const dsh_packet *packet);

/* Whether the first bursts are over and have brought everything. */
int dsh_exchange_is_early(const dsh_exchange *exchange);

/* Whether the first `size` bytes of a neighbour's message have arrived. */
int dsh_exchange_holds(const dsh_exchange *exchange, unsigned neighbour, size_t size);

int dsh_exchange_holds_part(const dsh_exchange *exchange, unsigned neighbour, unsigned part);

#endif
