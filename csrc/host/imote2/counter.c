/* Counters on the crystal. They are worked out when they are read, so that a tick costs nothing. */
#include <math.h>

#include "host/imote2/board_private.h"

#define FAR_AHEAD_NS 1e18 /* 30 years, and well within 64 bits */

int64_t im2_crystal_tick(const im2_board *board, uint32_t hz)
{
    const double passed = (double)(board->now - board->crystal.true_ns) * board->crystal.rate;
    const int64_t local = board->crystal.local_ns + (int64_t)passed;
    return local / SECOND * hz + local % SECOND * hz / SECOND;
}

/* The first moment after the present at which the crystal has come to that tick. */
int64_t im2_crystal_time_of(const im2_board *board, int64_t tick, uint32_t hz)
{
    if (tick == IM2_NEVER) return IM2_NEVER;
    const int64_t local = tick / hz * SECOND + (tick % hz * SECOND + hz - 1) / hz;
    const double ahead = ceil((double)(local - board->crystal.local_ns) / board->crystal.rate);
    const int64_t time = board->crystal.true_ns + (int64_t)fmin(ahead, FAR_AHEAD_NS);
    return time > board->now ? time : board->now + 1;
}

uint32_t im2_counter_read(const im2_board *board, const counter *count)
{
    if (!count->hz) return count->value;
    return count->value + (uint32_t)(im2_crystal_tick(board, count->hz) - count->since);
}

void im2_counter_set(const im2_board *board, counter *count, uint32_t value, uint32_t hz)
{
    *count = (counter){value, hz, im2_crystal_tick(board, hz)};
}

/* A counter that shows the value already has to go all the way round. */
int64_t im2_counter_tick_of(const im2_board *board, const counter *count, uint32_t value)
{
    if (!count->hz) return IM2_NEVER;
    const int64_t tick = im2_crystal_tick(board, count->hz);
    const uint32_t shown = count->value + (uint32_t)(tick - count->since);
    return tick + 1 + (uint32_t)(value - shown - 1);
}
