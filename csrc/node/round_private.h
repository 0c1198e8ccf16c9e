/* The order of a monitoring round, for a mote that has its configuration. */
#ifndef DSH_ROUND_PRIVATE_H
#define DSH_ROUND_PRIVATE_H

#include "net/collection_private.h"
#include "net/exchange_private.h"
#include "node/attendance_private.h"
#include "node/axis_private.h"

typedef struct dsh_round {
    const dsh_config *config;
    dsh_clock *clock;
    uint32_t start;
    uint16_t number;
    uint16_t root; /* of the time that the samples were taken by */
    uint8_t uncertainty; /* of that time, as in dsh_summary */
    uint8_t phase, pass;
    uint8_t is_early; /* the first pass is decided while the digests' stage still runs */
    dsh_packet early_verdict;
    uint8_t working; /* the axis whose turn it is */
    uint32_t step;   /* of its work in the phase */
    uint8_t power, quiet_rounds, saw_loss;

    dsh_signals signals;
    dsh_axis_round axis[DSH_MAX_AXES];
    dsh_exchange exchange;
    dsh_collection collection;
    dsh_attendance attendance;
} dsh_round;

void dsh_round_init(dsh_round *round, const dsh_config *config, dsh_arena *arena);

/* Finds the next round. `lossy` is whether the configuration came over a poor link. */
void dsh_round_join(dsh_round *round, dsh_clock *clock, uint32_t now, int lossy);

/* What a mote is to do between two rounds. */
typedef struct dsh_rest {
    uint32_t until;
    uint32_t stay_from;
    uint16_t stay_s; /* not 0 once, if the closing call named it */
    uint8_t is_lost; /* its clock is too uncertain to find the next call by */
} dsh_rest;

/* 1 with an action, or 0 with `rest`. */
int dsh_round_next(dsh_round *round, uint32_t now, dsh_action *action, dsh_rest *rest);

/* For round.c: the parts of a round that have to do with the clock. */
int dsh_round_rests(dsh_round *round, uint32_t now, dsh_rest *rest);
void dsh_round_attend(dsh_round *round, enum dsh_call_kind kind);
void dsh_round_time_samples(dsh_round *round, dsh_action *action);
uint8_t dsh_round_leeway(const dsh_round *round, uint32_t into_round);
void dsh_round_brief_collection(dsh_round *round);

/* As in mote.h. */
void dsh_round_receive(dsh_round *round, uint32_t now, const dsh_packet *packet);
void dsh_round_sampled(dsh_round *round, uint32_t count);
void dsh_round_work(dsh_round *round, dsh_work *work);

#endif
