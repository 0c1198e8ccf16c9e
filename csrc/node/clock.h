/* Waiting for the network's time with an alarm on the mote's own crystal, and sleeping meanwhile.
 * A `reading` is the network's time in ticks of 1/32,768 s, modulo 2^32. */
#ifndef DSH_CLOCK_H
#define DSH_CLOCK_H

#include <stdint.h>

#define DSH_TICK_HZ 32768

/* Starts as zeros, within 36 hours of the network. It must outlast the resets that end a sleep. */
typedef struct dsh_clock {
    uint64_t ticks;      /* the latest reading, unwrapped */
    uint32_t boot_ticks; /* what a reset adds to a sleep; 0 until it is measured */
    uint8_t is_measuring;
} dsh_clock;

/* At most one is not 0. With both 0, the time has come. */
typedef struct dsh_wait {
    uint32_t alarm_ticks;
    uint16_t sleep_ms;
} dsh_wait;

/* The network's milliseconds, which wrap around. Readings must be under 36 hours apart. */
uint32_t dsh_clock_now(dsh_clock *clock, uint32_t reading);

/* The next step towards `until`. Ask again after it: a long one ends early on purpose. */
void dsh_clock_wait(dsh_clock *clock, uint32_t reading, uint32_t until, int may_sleep,
                    dsh_wait *wait);

#endif
