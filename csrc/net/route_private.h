/* The next hop towards the base station: distance vectors, seeded by the survey. Results only go
 * to a mote with a lower cost, and each frame of results and each receipt updates that cost. */
#ifndef DSH_ROUTE_PRIVATE_H
#define DSH_ROUTE_PRIVATE_H

#include "net/config.h"

typedef struct dsh_belief {
    uint16_t cost;   /* DSH_NO_ROUTE for a parent that did not answer */
    uint8_t rounds;  /* until such a one gets another chance */
    uint8_t strikes; /* how often in a row it has disappointed */
} dsh_belief;

typedef struct dsh_route {
    const dsh_config *config;
    dsh_belief belief[DSH_MAX_PARENTS];
    uint16_t cost; /* this mote's, or DSH_NO_ROUTE */
    uint8_t best;  /* the parent that gives it; DSH_MAX_PARENTS for none */
} dsh_route;

void dsh_route_init(dsh_route *route, const dsh_config *config);
void dsh_route_begin_round(dsh_route *route);

/* With no route left, the planned parent gets another chance: it may just have been busy. */
void dsh_route_begin_sweep(dsh_route *route);

/* A mote that is not a possible parent is ignored. */
void dsh_route_learn(dsh_route *route, uint16_t address, uint16_t cost);

#endif
