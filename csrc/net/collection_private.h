/* Carrying results to the base station, in sweeps. In a sweep each mote has one receive window.
 * They open from the far end inwards, so one sweep takes a result all the way.
 * Later sweeps carry what a lost frame or a dead relay left behind. */
#ifndef DSH_COLLECTION_PRIVATE_H
#define DSH_COLLECTION_PRIVATE_H

#include "net/queue_private.h"
#include "net/route_private.h"

typedef struct dsh_visit {
    uint32_t check;    /* of the frame that awaits its receipt */
    uint32_t deadline; /* for that receipt */
    uint8_t offered;   /* bytes of the queue in that frame */
    uint8_t started, awaits_receipt, answered, refused, failures;
} dsh_visit;

typedef struct dsh_collection {
    const dsh_config *config;
    dsh_queue queue;
    dsh_route route;
    uint32_t random;
    uint8_t wary; /* rounds for which receive windows stay open longer, since frames were lost */

    /* The caller keeps these up to date. */
    uint8_t leeway;     /* milliseconds by which receive windows are wider on each side */
    uint8_t early;      /* and by which a mote that has lost the time starts knocking early */
    uint8_t is_cut_off; /* it takes no results: they wait best where they were made */

    uint16_t round;
    uint16_t taker; /* who last signed for results in this round, or DSH_BROADCAST */
    uint8_t sweep;
    uint32_t sweep_start;
    uint32_t window_closes;
    uint8_t window_is_due;
    uint32_t last_check; /* of the latest frame that came to the receive window */
    uint16_t children_done;
    uint8_t parent; /* the one being visited, or the next to consider */
    dsh_visit visit;
    uint8_t owes_receipt;
    dsh_frame receipt;
} dsh_collection;

void dsh_collection_init(dsh_collection *collection, const dsh_config *config, uint8_t *queue);
void dsh_collection_begin(dsh_collection *collection, uint16_t round, uint32_t round_start,
                          int lossy);

void dsh_collection_note_loss(dsh_collection *collection);

/* 1 with an action, or 0 when the last sweep is over. */
int dsh_collection_next(dsh_collection *collection, uint32_t now, dsh_action *action);

void dsh_collection_sent(dsh_collection *collection, uint32_t now);
void dsh_collection_receive(dsh_collection *collection, uint32_t now, const dsh_packet *packet);

#endif
