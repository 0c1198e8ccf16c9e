#include "net/route_private.h"

#define MAX_STRIKES 6 /* so a dead parent is tried once in 64 rounds */

static void choose(dsh_route *route)
{
    const dsh_config *config = route->config;
    route->cost = DSH_NO_ROUTE;
    route->best = DSH_MAX_PARENTS;
    for (uint8_t n = 0; n < config->parents; n++) {
        const uint32_t cost = (uint32_t)route->belief[n].cost + config->parent[n].link_cost;
        const int wins =
            cost < route->cost || (cost == route->cost && config->parent[n].place > 0);
        if (wins && cost <= config->timetable.worst_cost) {
            route->cost = (uint16_t)cost;
            route->best = n;
        }
    }
}

void dsh_route_init(dsh_route *route, const dsh_config *config)
{
    *route = (dsh_route){.config = config, .cost = DSH_NO_ROUTE};
    dsh_route_begin_round(route);
}

void dsh_route_begin_round(dsh_route *route)
{
    /* A mote that is cut off has nothing to lose by trying them all again. */
    const int cut_off = route->cost == DSH_NO_ROUTE;
    for (unsigned n = 0; n < route->config->parents; n++) {
        dsh_belief *belief = &route->belief[n];
        if (belief->rounds > 0) belief->rounds--;
        if (cut_off) {
            belief->cost = route->config->parent[n].cost;
        } else if (belief->cost == DSH_NO_ROUTE && belief->rounds == 0) {
            /* Worth asking again. Its surveyed cost would undo what has been learnt since. */
            belief->cost = route->cost;
        }
    }
    choose(route);
}

void dsh_route_begin_sweep(dsh_route *route)
{
    for (unsigned n = 0; route->cost == DSH_NO_ROUTE && n < route->config->parents; n++) {
        if (route->config->parent[n].place > 0) {
            route->belief[n].cost = route->config->parent[n].cost;
        }
    }
    choose(route);
}

void dsh_route_learn(dsh_route *route, uint16_t address, uint16_t cost)
{
    for (unsigned n = 0; n < route->config->parents; n++) {
        dsh_belief *belief = &route->belief[n];
        if (route->config->parent[n].address != address) {
            continue;
        }
        belief->cost = cost;
        if (cost != DSH_NO_ROUTE) {
            belief->rounds = belief->strikes = 0;
        } else if (belief->rounds == 0) {
            belief->rounds = (uint8_t)(1u << belief->strikes);
            if (belief->strikes < MAX_STRIKES) belief->strikes++;
        }
    }
    choose(route);
}
