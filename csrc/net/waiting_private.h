/* Waiting on a clock that wraps around, with the radio off whenever that is worth it. */
#ifndef DSH_WAITING_PRIVATE_H
#define DSH_WAITING_PRIVATE_H

#include "net/action.h"
#include "net/config.h"

static inline int is_before(uint32_t first, uint32_t second)
{
    return (first - second) >> 31 != 0;
}

static inline uint32_t earlier(uint32_t a, uint32_t b) { return is_before(a, b) ? a : b; }
static inline uint32_t later(uint32_t a, uint32_t b) { return is_before(a, b) ? b : a; }

/* These return 1 with an action while there is time left to wait, and 0 after that. */

static inline int wait_in(uint8_t kind, uint32_t now, uint32_t until, dsh_action *action)
{
    action->kind = kind;
    action->until = until;
    return is_before(now, until);
}

/* Has the radio on from `from` until `until`. */
static inline int listen_between(const dsh_timetable *times, uint32_t now, uint32_t from,
                                 uint32_t until, dsh_action *action)
{
    return is_before(now + times->wake + 1u, from)
               ? wait_in(DSH_ACTION_SLEEP, now, from - times->wake, action)
               : wait_in(DSH_ACTION_LISTEN, now, until, action);
}

/* Has the radio ready to send at `when`. */
static inline int wait_for_turn(const dsh_timetable *times, uint32_t now, uint32_t when,
                                dsh_action *action)
{
    return listen_between(times, now, when, when, action);
}

#endif
