/* The power, clock and memory managers: idle, sleep, resets and the core's clock. Read: QEMU's
 * pxa2xx, for the registers and modes; Intel's XLLP headers, for what PSLR keeps; Linux's cpufreq
 * driver, for the voltages. Recalled from the PXA27x manual: the values after a reset, and the time
 * to relock. */
#include <string.h>

#include "host/imote2/board_private.h"

enum { MODE_NORMAL, MODE_IDLE, MODE_SLEEP = 3, MODE_DEEP_SLEEP = 7 };
enum { TIMERS_OFF, TIMERS_HELD, TIMERS_RUN }; /* in PSLR */
enum { SLEPT = 1, FIRST_BANK_KEPT = 1 << 8, BANKS = 4 };
enum { TURBO = 1, CHANGE_FREQUENCY = 2, HALF_TURBO = 4 };
enum { CCCR = 0, CKEN = 4, OSCC = 8, OSCILLATOR_READY = 1, OSCILLATOR_ON = 2 };
enum { CRYSTAL_MHZ = 13, FASTEST_MHZ = 416, CORE_CLOCK_AT_RESET = 0x107, LOST_BYTE = 0xa5 };
#define WAKES_BY_TIMERS BIT(30)
#define WAKES_BY_RTC BIT(31)
#define NO_CORE_PLL BIT(31)
#define RELOCK_NS (150 * MICROSECOND)

static uint32_t core_mhz(const im2_board *board)
{
    const uint32_t clock = board->power.core_clock, config = board->power.clock_config;
    const uint32_t run = CRYSTAL_MHZ * (clock & 31), turbo = run * (clock >> 7 & 15) / 2;
    if (clock & NO_CORE_PLL) return CRYSTAL_MHZ;
    return config & HALF_TURBO ? turbo / 2 : config & TURBO ? turbo : run;
}

void im2_power_check_voltage(im2_board *board)
{
    static const struct { uint32_t mhz, mv; } NEEDS[] = {
        {13, 850}, {104, 900}, {156, 1000}, {208, 1180}, {312, 1250}, {FASTEST_MHZ, 1350}};
    int level = 0;
    while (NEEDS[level].mhz < board->cpu.mhz) level++;
    if (board->pmic.core_mv < NEEDS[level].mv) {
        im2_fail(board, "runs at %u MHz on %u mV, and needs %u", board->cpu.mhz, board->pmic.core_mv,
                 NEEDS[level].mv);
    }
}

void im2_power_set_clock(im2_board *board, uint32_t config)
{
    board->power.clock_config = config & 15;
    if (config & CHANGE_FREQUENCY) {
        board->power.core_clock = board->power.next_core_clock;
        im2_cpu_stall(board, RELOCK_NS);
    }
    const uint32_t mhz = core_mhz(board);
    if (mhz < CRYSTAL_MHZ || mhz > FASTEST_MHZ) {
        im2_fail(board, "sets the core to %u MHz; a PXA271 runs at %d to %d", mhz, CRYSTAL_MHZ,
                 FASTEST_MHZ);
        return;
    }
    im2_cpu_set_clock(board, mhz);
    im2_power_check_voltage(board);
}

void im2_power_reset(im2_board *board)
{
    board->power.core_clock = board->power.next_core_clock = CORE_CLOCK_AT_RESET;
    board->power.clock_config = 0;
    board->power.units = UINT32_MAX;
    memset(board->power.memory, 0, sizeof board->power.memory);
}

static uint32_t timers_in_sleep(const im2_board *board)
{
    return board->power.manager[PSLR] >> 2 & 3;
}

static int has_wake_up(const im2_board *board, uint32_t source, enum irq irq, enum alarm alarm)
{
    return board->power.manager[PWER] & source &&
           (board->due[alarm] != IM2_NEVER || board->interrupts.raised & BIT(irq));
}

/* Returns whether any bank is kept. */
static int lose_memory(im2_board *board, uint32_t kept_banks)
{
    const size_t bank_bytes = IM2_SRAM_BYTES / BANKS;
    for (size_t bank = 0; bank < BANKS; bank++) {
        if (!(kept_banks >> bank & 1))
            memset(board->config.sram + bank * bank_bytes, LOST_BYTE, bank_bytes);
    }
    return kept_banks % BIT(BANKS) != 0;
}

static void fall_asleep(im2_board *board, int is_deep)
{
    uint32_t *manager = board->power.manager;
    if (timers_in_sleep(board) != TIMERS_RUN || is_deep) im2_timers_hold(board, 1);
    for (int bank = 0; bank < 4; bank++) board->gpio.driven_high[bank] = manager[PGSR + bank];
    manager[PSSR] |= SLEPT | PSSR_OUTPUTS_HELD | PSSR_INPUTS_OFF;
    im2_reset(board, timers_in_sleep(board) != TIMERS_OFF);
    if (!has_wake_up(board, WAKES_BY_RTC, IRQ_RTC_ALARM, ALARM_RTC) &&
        !has_wake_up(board, WAKES_BY_TIMERS, IRQ_TIMERS_4_TO_11, ALARM_TIMERS)) {
        im2_fail(board,
                 "is stuck: it sleeps, and no alarm of the RTC or the timers is armed to wake it");
        return;
    }
    im2_tell(board, IM2_SLEEP, lose_memory(board, is_deep ? 0 : manager[PSLR] / FIRST_BANK_KEPT), 0);
    set_mode(board, ASLEEP);
    im2_power_look_for_wake_up(board);
}

void im2_power_set_mode(im2_board *board, uint32_t mode)
{
    if (mode == MODE_IDLE) set_mode(board, IDLE);
    else if (mode == MODE_SLEEP || mode == MODE_DEEP_SLEEP)
        fall_asleep(board, mode == MODE_DEEP_SLEEP);
    else if (mode != MODE_NORMAL)
        im2_fail(board, "enters power mode %u; the model has 1, 3 and 7", mode);
}

void im2_power_look_for_wake_up(im2_board *board)
{
    const uint32_t armed = board->power.manager[PWER], raised = board->interrupts.raised;
    if ((armed & WAKES_BY_RTC && raised & BIT(IRQ_RTC_ALARM)) ||
        (armed & WAKES_BY_TIMERS && raised & BIT(IRQ_TIMERS_4_TO_11))) {
        im2_power_begin_reset(board, SLEEP_RESET);
    }
}

void im2_power_begin_reset(im2_board *board, uint32_t cause)
{
    uint32_t *manager = board->power.manager;
    if (cause != SLEEP_RESET) {
        if (cause == POWER_ON_RESET) lose_memory(board, 0);
        memset(board->power.manager, 0, sizeof board->power.manager);
        manager[PSSR] = PSSR_INPUTS_OFF;
        im2_reset(board, 0);
    }
    manager[RCSR] |= cause;
    set_mode(board, RESETTING);
    im2_set_alarm(board, ALARM_RESET, board->now + board->config.wake_ns);
    im2_tell(board, IM2_WAKE, board->now + board->config.wake_ns, 0);
}

void im2_power_end_reset(im2_board *board)
{
    im2_timers_hold(board, 0);
    im2_tell(board, IM2_RESET, 0, 0);
    im2_cpu_set_clock(board, core_mhz(board));
    board->cpu.is_fresh = 1;
    board->cpu.busy_since = board->now;
    set_mode(board, RUNNING);
    im2_power_check_voltage(board);
}

uint32_t im2_power_access(im2_board *board, uint32_t offset, const uint32_t *written)
{
    enum { PEDR = 6 };
    const uint32_t index = offset / 4;
    uint32_t *held = &board->power.manager[index];
    if (index != PSSR && index != RCSR && index != PEDR) return plain_register(held, written);
    const uint32_t value = sticky_register(held, written);
    im2_gpio_update(board);
    return value;
}

uint32_t im2_clocks_access(im2_board *board, uint32_t offset, const uint32_t *written)
{
    enum { BOTH_PLLS_LOCKED = 3 << 28 };
    switch (offset) {
    case CCCR: return plain_register(&board->power.next_core_clock, written);
    case CKEN: return plain_register(&board->power.units, written);
    case OSCC:
        if (written && *written & OSCILLATOR_ON)
            board->power.oscillator = *written | OSCILLATOR_READY;
        return board->power.oscillator;
    default: return board->power.core_clock | BOTH_PLLS_LOCKED;
    }
}

/* Every access is taken to hit a cache, so the memory's timing has no effect. */
uint32_t im2_memory_access(im2_board *board, uint32_t offset, const uint32_t *written)
{
    return plain_register(&board->power.memory[offset / 4], written);
}
