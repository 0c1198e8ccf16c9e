/* One stage of a round: each mote broadcasts in its slot and gathers its peers' messages.
 * Listeners ask for the parts that they lack, so a clean link costs no second frame. */
#ifndef DSH_EXCHANGE_PRIVATE_H
#define DSH_EXCHANGE_PRIVATE_H

#include "net/packet.h"
#include "net/config.h"

#define OWN_SIGNALS (DSH_ITSELF * DSH_MAX_AXES) /* The mote's own start here, after all others. */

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
    uint8_t bursts; /* in a slot: one for each axis, or 1 if the first axis speaks for all */
    uint8_t *message[DSH_SIGNALS]; /* to send or to fill; NULL for neither */

    /* May be set at any time: a packet for the first ask slot, if there is nothing to ask for.
     * It becomes NULL when sent. */
    dsh_packet *aside;

    uint32_t heard; /* bit s: something came of signal s */
    uint8_t asked;  /* 1 once a listener has asked this mote */
    uint16_t parts;
    uint8_t pending[DSH_SIGNALS][DSH_MAX_PARTS / 8]; /* parts to receive, or to send */
    uint8_t attempt;
    uint32_t waiting; /* bit s: signal s's burst is still to come in this attempt */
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

/* Whether the first `size` bytes of a signal's message have arrived. */
int dsh_exchange_holds(const dsh_exchange *exchange, unsigned signal, size_t size);

int dsh_exchange_holds_part(const dsh_exchange *exchange, unsigned signal, unsigned part);

#endif
