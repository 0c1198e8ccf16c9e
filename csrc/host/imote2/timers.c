/* The OS timers and the watchdog. Read: QEMU's pxa2xx_timer. Recalled from the PXA27x manual: a
 * counter from 4 up starts when it is written, and stops at a match unless it is periodic. */
#include <string.h>

#include "host/imote2/board_private.h"

enum {
    OSCR0 = 0x10, OSSR = 0x14, OWER = 0x18, OIER = 0x1c, OSCR4 = 0x40, OSMR4 = 0x80, OMCR4 = 0xc0
};
enum { RESETS_AT_MATCH = 1 << 3, PERIODIC = 1 << 6, OWN_COUNTER = 1 << 7 };
enum { CHANNELS = 12, WATCHDOG_CHANNEL = 3, FIRST_COUNTER_HZ = 3250000 };

static counter *counter_of(im2_board *board, uint32_t channel)
{
    const uint32_t shared = channel < 4 ? 0 : channel < 8 ? 4 : channel & ~1u;
    return &board->timers.counters[board->timers.control[channel] & OWN_COUNTER ? channel : shared];
}

static uint32_t rate_of(const im2_board *board, uint32_t channel)
{
    static const uint32_t HZ[8] = {0, 32768, 1000, 1, 1000000};
    return channel ? HZ[board->timers.control[channel] & 7] : FIRST_COUNTER_HZ;
}

static int stops_or_resets(im2_board *board, uint32_t channel)
{
    const int is_its_own =
        channel >= 4 && counter_of(board, channel) == &board->timers.counters[channel];
    return is_its_own && (board->timers.control[channel] & (PERIODIC | RESETS_AT_MATCH)) != PERIODIC;
}

static int is_watchdog(const im2_board *board, uint32_t channel)
{
    return channel == WATCHDOG_CHANNEL && board->timers.watchdog;
}

/* A match that changes nothing is not waited for. */
static void plan(im2_board *board)
{
    for (uint32_t channel = 0; channel < CHANNELS; channel++) {
        const int matters = board->timers.enabled & BIT(channel) || is_watchdog(board, channel) ||
                            stops_or_resets(board, channel);
        const uint32_t match = board->timers.match[channel];
        board->timers.match_tick[channel] =
            matters ? im2_counter_tick_of(board, counter_of(board, channel), match) : IM2_NEVER;
    }
}

static void match(im2_board *board, uint32_t channel)
{
    const uint32_t control = board->timers.control[channel];
    counter *count = counter_of(board, channel);
    board->timers.status |= board->timers.enabled & BIT(channel);
    if (stops_or_resets(board, channel)) {
        const uint32_t value = control & RESETS_AT_MATCH ? 0 : board->timers.match[channel];
        im2_counter_set(board, count, value, control & PERIODIC ? count->hz : 0);
    }
}

void im2_timers_update(im2_board *board)
{
    uint32_t matched = 0;
    for (uint32_t channel = 0; channel < CHANNELS; channel++) {
        const int64_t tick = board->timers.match_tick[channel];
        if (tick != IM2_NEVER && tick <= im2_crystal_tick(board, counter_of(board, channel)->hz)) {
            matched |= BIT(channel);
        }
    }
    if (matched & BIT(WATCHDOG_CHANNEL) && board->timers.watchdog) {
        im2_power_begin_reset(board, WATCHDOG_RESET);
        return;
    }
    for (uint32_t rest = matched; rest; rest &= rest - 1) match(board, (uint32_t)__builtin_ctz(rest));
    if (matched) plan(board);

    int64_t next = IM2_NEVER;
    for (uint32_t channel = 0; channel < CHANNELS; channel++) {
        const int64_t tick = board->timers.match_tick[channel];
        const int64_t time = im2_crystal_time_of(board, tick, counter_of(board, channel)->hz);
        if (time < next) next = time;
    }
    im2_set_alarm(board, ALARM_TIMERS, next);
    for (int channel = 0; channel < 4; channel++) {
        im2_interrupts_set(board, IRQ_TIMER_0 + channel, board->timers.status >> channel & 1);
    }
    im2_interrupts_set(board, IRQ_TIMERS_4_TO_11, board->timers.status >> 4 != 0);
}

void im2_timers_reset(im2_board *board)
{
    memset(&board->timers, 0, sizeof board->timers);
    im2_counter_set(board, &board->timers.counters[0], 0, FIRST_COUNTER_HZ);
    plan(board);
}

/* Stops every counter where it stands, or lets those that were stopped so go on. */
void im2_timers_hold(im2_board *board, int is_held)
{
    for (uint32_t channel = 0; channel < CHANNELS; channel++) {
        counter *count = &board->timers.counters[channel];
        if (is_held && count->hz) board->timers.held |= BIT(channel);
        if (!(board->timers.held & BIT(channel))) continue;
        const uint32_t hz = is_held ? 0 : rate_of(board, channel);
        im2_counter_set(board, count, im2_counter_read(board, count), hz);
    }
    if (!is_held) board->timers.held = 0;
    plan(board);
    im2_timers_update(board);
}

static uint32_t access_counter(im2_board *board, uint32_t channel, const uint32_t *written)
{
    counter *count = &board->timers.counters[channel];
    if (written) im2_counter_set(board, count, *written, rate_of(board, channel));
    return im2_counter_read(board, count);
}

static uint32_t access_control(im2_board *board, uint32_t channel, const uint32_t *written)
{
    enum { EXTERNAL_OR_SNAPSHOT = 0x330 };
    counter *count = &board->timers.counters[channel];
    if (!written) return board->timers.control[channel];
    if (*written & EXTERNAL_OR_SNAPSHOT || (*written & 7) > 4) {
        return im2_fail(board,
                        "gives timer %u an external clock or a snapshot, which the model lacks",
                        channel);
    }
    board->timers.control[channel] = *written;
    if (count->hz)
        im2_counter_set(board, count, im2_counter_read(board, count), rate_of(board, channel));
    return 0;
}

static uint32_t access(im2_board *board, uint32_t offset, const uint32_t *written)
{
    const uint32_t channel = 4 + offset % 0x20 / 4;
    switch (offset) {
    case OSCR0: return access_counter(board, 0, written);
    case OSSR: return sticky_register(&board->timers.status, written);
    case OIER: return plain_register(&board->timers.enabled, written);
    case OWER: return board->timers.watchdog |= written ? *written & 1 : 0;
    }
    if (offset < OSCR0) return plain_register(&board->timers.match[offset / 4], written);
    switch (offset & ~0x1fu) {
    case OSCR4: return access_counter(board, channel, written);
    case OSMR4: return plain_register(&board->timers.match[channel], written);
    case OMCR4: return access_control(board, channel, written);
    }
    return im2_unknown_register(board, "the OS timers", offset);
}

uint32_t im2_timers_access(im2_board *board, uint32_t offset, const uint32_t *written)
{
    const uint32_t value = access(board, offset, written);
    if (written) {
        plan(board);
        im2_timers_update(board);
    }
    return value;
}
