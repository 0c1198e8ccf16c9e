/* Waiting for the network's time with an alarm on the crystal, and sleeping meanwhile. */
#include "node/clock.h"
#include "node/ticks_private.h"

#define MOST_STEP_BACK (1u << 20) /* ticks, in case a platform's readings are not monotonic */
#define LONGEST_SLEEP_MS 65534    /* read: TinyOS, HalPXA27xSleep.sleepMillis */
#define LONGEST_WAIT_MS 500000
#define DRIFT_SHIFT 10  /* a step ends 0.1 % early, so that no crystal makes it late */
#define SPARE_TICKS 24  /* and this much more, which is beyond the least alarm */
#define LAST_STEP 1024  /* ticks: so short that drift does not matter */
#define TRIAL_SLEEP_MS 1
#define TRIAL_TICKS 32

uint32_t dsh_clock_now(dsh_clock *clock, uint32_t reading)
{
    const uint32_t passed = reading - (uint32_t)clock->ticks;
    if (clock->is_measuring) {
        clock->is_measuring = 0;
        clock->boot_ticks = passed > TRIAL_TICKS && passed < MOST_STEP_BACK ? passed - TRIAL_TICKS : 1;
    }
    clock->ticks += (uint32_t)(passed + MOST_STEP_BACK);
    clock->ticks -= MOST_STEP_BACK;
    return (uint32_t)dsh_clock_ms(clock);
}

static uint32_t ticks_until(const dsh_clock *clock, uint32_t ms_ahead)
{
    const uint32_t ms = ms_ahead < LONGEST_WAIT_MS ? ms_ahead : LONGEST_WAIT_MS;
    const uint32_t into_this_ms = (uint32_t)dsh_clock_ticks(clock) * 125 & 4095;
    return (4096 * ms - into_this_ms + 124) / 125;
}

/* How long a reset takes depends on the board, so the first sleep is a short one to time it. */
static uint16_t sleep_within(dsh_clock *clock, uint32_t ticks)
{
    if (clock->boot_ticks == 0) {
        clock->is_measuring = ticks > DSH_TICK_HZ / 2;
        return clock->is_measuring ? TRIAL_SLEEP_MS : 0;
    }
    /* Booting draws half as much again as idling. */
    if (ticks < clock->boot_ticks + clock->boot_ticks / 2) {
        return 0;
    }
    const uint32_t ms = (uint32_t)ticks_to_ms(ticks - clock->boot_ticks);
    return (uint16_t)(ms < LONGEST_SLEEP_MS ? ms : LONGEST_SLEEP_MS);
}

void dsh_clock_wait(dsh_clock *clock, uint32_t reading, uint32_t until, int may_sleep,
                    dsh_wait *wait)
{
    const uint32_t ms_ahead = until - dsh_clock_now(clock, reading);
    *wait = (dsh_wait){0, 0};
    if (ms_ahead == 0 || ms_ahead >> 31) {
        return;
    }
    const uint32_t left = ticks_until(clock, ms_ahead);
    const uint32_t safe = left > SPARE_TICKS ? left - (left >> DRIFT_SHIFT) - SPARE_TICKS : 0;
    wait->sleep_ms = may_sleep ? sleep_within(clock, safe) : 0;
    if (wait->sleep_ms == 0) {
        /* One tick short would cost a whole further alarm. */
        wait->alarm_ticks = left > LAST_STEP ? safe : left + 1;
    }
}
