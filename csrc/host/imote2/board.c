/* The board's time, its reports and its resets. */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "host/imote2/board_private.h"

size_t im2_board_size(void) { return sizeof(im2_board); }

im2_board *im2_power_on(void *memory, const im2_config *config, im2_outcome *outcome, int64_t now,
                        int64_t local_ns)
{
    im2_board *board = memset(memory, 0, sizeof *board);
    board->config = *config;
    board->outcome = memset(outcome, 0, sizeof *outcome);
    board->now = board->crystal.true_ns = now;
    board->crystal.local_ns = local_ns;
    board->crystal.rate = 1;
    board->next_due = IM2_NEVER;
    for (int alarm = 0; alarm < ALARMS; alarm++) board->due[alarm] = IM2_NEVER;
    im2_pmic_power_on(board);
    im2_rtc_reset(board);
    im2_power_begin_reset(board, POWER_ON_RESET);
    return board;
}

/* The RTC, the power manager and the other chips are not reset with the processor. */
void im2_reset(im2_board *board, int keeps_timers)
{
    memset(&board->interrupts, 0, sizeof board->interrupts);
    memset(&board->ssp, 0, sizeof board->ssp);
    memset(&board->uart, 0, sizeof board->uart);
    memset(&board->dma, 0, sizeof board->dma);
    memset(&board->i2c, 0, sizeof board->i2c);
    for (int alarm = ALARM_SSP1; alarm <= ALARM_I2C; alarm++) {
        im2_set_alarm(board, (enum alarm)alarm, IM2_NEVER);
    }
    for (int bank = 0; bank < 4; bank++) {
        board->gpio.direction[bank] = board->gpio.latch[bank] = board->gpio.edges[bank] = 0;
        board->gpio.rising[bank] = board->gpio.falling[bank] = 0;
    }
    memset(board->gpio.function, 0, sizeof board->gpio.function);
    if (!keeps_timers) im2_timers_reset(board);
    im2_power_reset(board);
    im2_gpio_update(board);
    im2_timers_update(board);
    im2_rtc_update(board);
}

void im2_tell(im2_board *board, int kind, int64_t a, int64_t b)
{
    im2_outcome *outcome = board->outcome;
    if (board->cpu.mode == FAULTED) return;
    if (outcome->reports == IM2_MOST_REPORTS - 1 && kind != IM2_FAULT) {
        im2_fail(board, "changes its pins more than %d times without a branch", IM2_MOST_REPORTS);
        return;
    }
    outcome->report[outcome->reports++] = (im2_report){kind, a, b};
    board->cpu.unwatched_until = 0;
}

/* Only the first fault counts. It returns 0, for a read that has failed. */
uint32_t im2_fail(im2_board *board, const char *format, ...)
{
    if (board->cpu.mode == FAULTED) return 0;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(board->fault, sizeof board->fault, format, arguments);
    va_end(arguments);
    im2_tell(board, IM2_FAULT, 4 * board->config.pipeline->last, 0);
    set_mode(board, FAULTED);
    return 0;
}

const char *im2_fault_text(const im2_board *board) { return board->fault; }

void im2_set_alarm(im2_board *board, enum alarm alarm, int64_t time)
{
    if (board->due[alarm] == time) return;
    board->due[alarm] = time;
    board->next_due = IM2_NEVER;
    for (int each = 0; each < ALARMS; each++) {
        if (board->due[each] < board->next_due) board->next_due = board->due[each];
    }
    board->cpu.unwatched_until = 0;
}

static void ring(im2_board *board, enum alarm alarm)
{
    switch (alarm) {
    case ALARM_TIMERS: im2_timers_update(board); break;
    case ALARM_RTC: im2_rtc_update(board); break;
    case ALARM_SSP1:
    case ALARM_SSP3: im2_ssp_alarm(board, alarm == ALARM_SSP3); break;
    case ALARM_I2C: im2_i2c_alarm(board); break;
    case ALARM_RADIO: im2_radio_update(board); break;
    case ALARM_SENSOR: im2_sensor_alarm(board); break;
    case ALARM_RESET: im2_power_end_reset(board); break;
    default: im2_uart_alarm(board, alarm);
    }
}

/* Each device changes at its own moment, even if the processor has run a little past it. */
void im2_pass_time(im2_board *board, int64_t time)
{
    while (board->next_due <= time) {
        int alarm = 0;
        while (board->due[alarm] != board->next_due) alarm++;
        if (board->next_due > board->now) board->now = board->next_due;
        im2_set_alarm(board, (enum alarm)alarm, IM2_NEVER);
        ring(board, (enum alarm)alarm);
        if (board->cpu.mode == ASLEEP) im2_power_look_for_wake_up(board);
    }
    if (time > board->now) board->now = time;
}

void im2_set_crystal(im2_board *board, int64_t true_ns, int64_t local_ns, double rate)
{
    if (board->cpu.mode != RUNNING) im2_pass_time(board, true_ns);
    board->crystal.true_ns = true_ns;
    board->crystal.local_ns = local_ns;
    board->crystal.rate = rate;
    im2_timers_update(board);
    im2_rtc_update(board);
}
