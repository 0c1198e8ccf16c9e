/* The network's time on a mote: its crystal, set by the time stamps on frames and corrected for its
 * skew, with a bound on how wrong it may be. A `reading` is the crystal's count of 1/32,768 s,
 * modulo 2^32. It must go on counting through the resets that end a sleep.
 *
 * A stamp follows the packet in a timed frame (action.h), with words low byte first:
 *
 *   6 bytes  the network's time at the frame's moment, in ticks
 *   3 bytes  the most by which that differs from the base station's
 *   1 byte   the era: it changes when the base station restarts, and its time may take a step
 *   2 bytes  its root: 0 if it came from the base station, or the rank of the mote that stood in
 *   2 bytes  of a CRC-32 of the packet's check and the above, continued from the sender's address */
#ifndef DSH_CLOCK_H
#define DSH_CLOCK_H

#include "net/config.h"
#include "net/packet.h"

#define DSH_TICK_HZ 32768

typedef struct dsh_setting {
    uint64_t crystal, network; /* one moment on both, in ticks */
    uint32_t error;
    uint8_t era;
} dsh_setting;

/* Starts as zeros, and shows the crystal's own time until it is set. Rates are shares, in Q32. */
typedef struct dsh_clock {
    uint64_t ticks; /* the latest reading, unwrapped */
    dsh_setting latest;
    dsh_setting anchor;  /* an earlier one from the base station, to measure the skew from */
    int32_t skew;        /* by which the network's time runs ahead of the crystal */
    uint32_t skew_error; /* of that measurement */
    uint32_t drift, wander;
    uint32_t boot_ticks; /* what a reset adds to a sleep; 0 until it is measured */
    uint16_t root;
    uint8_t is_set, is_rated, runs_free, has_anchor, is_measuring;
    uint8_t is_open; /* the next stamp is taken, whatever its root */
    uint8_t doubt;   /* rounds without the base station's time; each doubles the error's growth */
} dsh_clock;

/* At most one is not 0. With both 0, the time has come. */
typedef struct dsh_wait {
    uint32_t alarm_ticks;
    uint16_t sleep_ms;
} dsh_wait;

/* The network's milliseconds, which wrap around. Readings must be under 36 hours apart.
 * The calls that take no reading work from the latest. */
uint32_t dsh_clock_now(dsh_clock *clock, uint32_t reading);

/* The next step towards `until`. Ask again after it: a long one ends early on purpose. */
void dsh_clock_wait(dsh_clock *clock, uint32_t reading, uint32_t until, int may_sleep,
                    dsh_wait *wait);

/* The network's time, unwrapped. */
uint64_t dsh_clock_ticks(const dsh_clock *clock);
uint64_t dsh_clock_ms(const dsh_clock *clock);

/* Until it is told how good crystals are, a clock measures no skew and fears the worst. */
void dsh_clock_rate(dsh_clock *clock, const dsh_crystals *crystals);

/* Both are ticks, `ahead_ms` from now. The slip is how far it may have gone from the motes that were
 * set when it was. The uncertainty is how far it may be from the base station. */
uint32_t dsh_clock_slip(const dsh_clock *clock, uint32_t ahead_ms);
uint32_t dsh_clock_uncertainty(const dsh_clock *clock, uint32_t ahead_ms);

/* By how much an interval of the network's is longer on the crystal. */
int32_t dsh_clock_trim_ppb(const dsh_clock *clock);

/* A round begins, and nothing that the clock was told before counts for more than what comes. */
void dsh_clock_open(dsh_clock *clock);

/* The mote stands in for the base station. Returns 0 if its clock is not one that others follow. */
int dsh_clock_lead(dsh_clock *clock, uint16_t rank);

/* For the base station: from now on this is the network's time, by definition. */
void dsh_clock_define(dsh_clock *clock, uint64_t ticks);

/* Makes a timed frame of one that travels away from the base station and has room for a stamp. */
void dsh_clock_stamp(const dsh_clock *clock, uint16_t address, dsh_frame *frame);

/* Takes the time from a timed frame, if it is better than the clock's own. `moment` is a reading.
 * Returns the length of the packet before the stamp, or 0 if the stamp is garbled. */
size_t dsh_clock_hear(dsh_clock *clock, uint32_t moment, uint16_t source, const uint8_t *payload,
                      size_t length);

#endif
