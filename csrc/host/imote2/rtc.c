/* The real-time clock's alarms. Read: QEMU's pxa2xx, by which an alarm needs both its counter and
 * its own enable; TinyOS, for the stopwatch's fields. The calendar is not modelled. */
#include <string.h>

#include "host/imote2/board_private.h"

enum {
    RCNR = 0x00, RTAR = 0x04, RTSR = 0x08, RTTR = 0x0c, SWCR = 0x28, SWAR1 = 0x2c, SWAR2 = 0x30,
    RTCPICR = 0x34, PIAR = 0x38
};
enum { SECONDS, STOPWATCH, PERIODIC };
enum {
    COUNTS_STOPWATCH = 1 << 12,
    COUNTS_PERIODS = 1 << 15,
    CALENDAR_OR_TICK = 0xa8,
    FLAGS = 0x2501
};

static const struct { int counter; uint32_t enable, flag; } RTC_ALARMS[4] = {
    {SECONDS, BIT(2), BIT(0)},
    {STOPWATCH, BIT(9), BIT(8)},
    {STOPWATCH, BIT(11), BIT(10)},
    {PERIODIC, BIT(14), BIT(13)},
};

static uint32_t to_hundredths(uint32_t fields)
{
    const uint32_t minutes = (fields >> 19 & 31) * 60 + (fields >> 13 & 63);
    return (minutes * 60 + (fields >> 7 & 63)) * 100 + (fields & 127);
}

static uint32_t to_fields(uint32_t hundredths)
{
    const uint32_t seconds = hundredths / 100;
    return seconds / 3600 % 24 << 19 | seconds / 60 % 60 << 13 | seconds % 60 << 7 | hundredths % 100;
}

static void plan(im2_board *board)
{
    for (int alarm = 0; alarm < 4; alarm++) {
        const int which = RTC_ALARMS[alarm].counter;
        const uint32_t match = board->rtc.match[alarm];
        const uint32_t value = which == STOPWATCH ? to_hundredths(match) : match;
        const int is_armed =
            board->rtc.status & RTC_ALARMS[alarm].enable && (value || which != PERIODIC);
        board->rtc.match_tick[alarm] =
            is_armed ? im2_counter_tick_of(board, &board->rtc.counters[which], value) : IM2_NEVER;
    }
}

void im2_rtc_update(im2_board *board)
{
    int has_matched = 0;
    for (int alarm = 0; alarm < 4; alarm++) {
        counter *count = &board->rtc.counters[RTC_ALARMS[alarm].counter];
        if (board->rtc.match_tick[alarm] > im2_crystal_tick(board, count->hz)) continue;
        has_matched = 1;
        board->rtc.status |= RTC_ALARMS[alarm].flag;
        if (RTC_ALARMS[alarm].counter == PERIODIC) im2_counter_set(board, count, 0, count->hz);
    }
    if (has_matched) plan(board);

    int64_t next = IM2_NEVER;
    for (int alarm = 0; alarm < 4; alarm++) {
        const uint32_t hz = board->rtc.counters[RTC_ALARMS[alarm].counter].hz;
        const int64_t time = im2_crystal_time_of(board, board->rtc.match_tick[alarm], hz);
        if (time < next) next = time;
    }
    im2_set_alarm(board, ALARM_RTC, next);
    im2_interrupts_set(board, IRQ_RTC_ALARM, (board->rtc.status & FLAGS) != 0);
}

void im2_rtc_reset(im2_board *board)
{
    memset(&board->rtc, 0, sizeof board->rtc);
    board->rtc.trim = 0x7fff;
    im2_counter_set(board, &board->rtc.counters[SECONDS], 0, 1);
    plan(board);
}

static uint32_t access_status(im2_board *board, const uint32_t *written)
{
    if (!written) return board->rtc.status;
    if (*written & CALENDAR_OR_TICK) {
        return im2_fail(board, "enables the RTC's calendar or its tick, which the model lacks");
    }
    counter *stopwatch = &board->rtc.counters[STOPWATCH], *periods = &board->rtc.counters[PERIODIC];
    board->rtc.status = (*written & ~(uint32_t)FLAGS) | (board->rtc.status & FLAGS & ~*written);
    im2_counter_set(board, stopwatch, im2_counter_read(board, stopwatch),
                    *written & COUNTS_STOPWATCH ? 100 : 0);
    im2_counter_set(board, periods, im2_counter_read(board, periods),
                    *written & COUNTS_PERIODS ? 1000 : 0);
    return 0;
}

static uint32_t access_counter(im2_board *board, int which, const uint32_t *written)
{
    counter *count = &board->rtc.counters[which];
    if (written) {
        im2_counter_set(board, count, which == STOPWATCH ? to_hundredths(*written) : *written,
                        count->hz);
    }
    const uint32_t value = im2_counter_read(board, count);
    return which == STOPWATCH ? to_fields(value) : value;
}

static uint32_t access(im2_board *board, uint32_t offset, const uint32_t *written)
{
    const uint32_t low_half = written ? *written & 0xffff : 0;
    switch (offset) {
    case RTSR: return access_status(board, written);
    case RTTR: return plain_register(&board->rtc.trim, written);
    case RCNR: return access_counter(board, SECONDS, written);
    case SWCR: return access_counter(board, STOPWATCH, written);
    case RTCPICR: return access_counter(board, PERIODIC, written ? &low_half : NULL);
    case RTAR: return plain_register(&board->rtc.match[0], written);
    case SWAR1: return plain_register(&board->rtc.match[1], written);
    case SWAR2: return plain_register(&board->rtc.match[2], written);
    case PIAR: return plain_register(&board->rtc.match[3], written ? &low_half : NULL);
    }
    return im2_unknown_register(board, "the RTC", offset);
}

uint32_t im2_rtc_access(im2_board *board, uint32_t offset, const uint32_t *written)
{
    const uint32_t value = access(board, offset, written);
    if (written) {
        plan(board);
        im2_rtc_update(board);
    }
    return value;
}
