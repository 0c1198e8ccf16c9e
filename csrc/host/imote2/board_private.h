/* The state of a board, and what its devices ask of each other. Each device's file names the sources
 * that it was written from. None was checked against a physical mote. */
#ifndef IM2_BOARD_PRIVATE_H
#define IM2_BOARD_PRIVATE_H

#include "host/imote2/board.h"
#include "host/imote2/cc2420_private.h"

#define BIT(n) (UINT32_C(1) << (n))
#define MICROSECOND INT64_C(1000)
#define SECOND INT64_C(1000000000)

enum irq {
    IRQ_SSP3 = 0, IRQ_TIMERS_4_TO_11 = 7, IRQ_GPIO_0 = 8, IRQ_GPIO_1 = 9, IRQ_GPIO_OTHERS = 10,
    IRQ_UART = 20, IRQ_SSP1 = 24, IRQ_DMA = 25, IRQ_TIMER_0 = 26, IRQ_RTC_ALARM = 31
};

/* Read: TinyOS's intelmote2 platform and its sensor board. */
enum pin {
    PIN_RADIO_FIFOP = 0, PIN_RADIO_SFD = 16, PIN_RADIO_RESET = 22, PIN_SENSOR_SELECT = 24,
    PIN_RADIO_SELECT = 39, PIN_SENSOR_READY = 96, PIN_FIRST_LED = 103, PIN_RADIO_FIFO = 114,
    PIN_RADIO_REGULATOR = 115, PIN_RADIO_CCA = 116
};

/* Each is one device's next moment of change. */
enum alarm {
    ALARM_TIMERS, ALARM_RTC, ALARM_SSP1, ALARM_SSP3, ALARM_UART_OUT, ALARM_UART_IN,
    ALARM_UART_TIMEOUT, ALARM_I2C, ALARM_RADIO, ALARM_SENSOR, ALARM_RESET, ALARMS
};

enum mode { RUNNING, IDLE, ASLEEP, RESETTING, FAULTED };

typedef struct counter {
    uint32_t value, hz; /* It stands still while `hz` is 0. */
    int64_t since;      /* the crystal's tick at which it had that value */
} counter;

typedef struct fifo {
    uint32_t first, count, items[64];
} fifo;

typedef struct ssp {
    uint32_t control[2], timeout, flags;
    fifo out, in; /* The first of `out` is being shifted. */
} ssp;

struct im2_board {
    im2_config config;
    im2_outcome *outcome;
    char fault[160];

    int64_t now, horizon, due[ALARMS], next_due;
    struct { int64_t true_ns, local_ns; double rate; } crystal;
    struct {
        enum mode mode;
        uint32_t mhz, pc;
        int64_t busy_since, idle_since;
        int64_t epoch; /* the time at `epoch_cycles` */
        uint64_t epoch_cycles;
        uint64_t unwatched_until; /* Before this cycle, nothing needs a look. */
        int has_stopped, has_probed, is_fresh;
    } cpu;

    struct { uint32_t raised, enabled[2], is_fast[2], control, priority[40]; } interrupts;
    struct {
        counter counters[12]; /* Channels 0 to 3 share the first. */
        uint32_t match[12], control[12], status, enabled, watchdog, held;
        int64_t match_tick[12]; /* or IM2_NEVER */
    } timers;
    struct {
        counter counters[3]; /* seconds, the stopwatch and the periodic interrupt */
        uint32_t match[4], status, trim;
        int64_t match_tick[4];
    } rtc;
    struct {
        uint32_t direction[4], latch[4], rising[4], falling[4], edges[4], function[8];
        uint32_t from_chips[4], driven[4], driven_high[4], level[4], leds;
    } gpio;
    ssp ssp[2]; /* SSP1 and SSP3 */
    struct {
        uint32_t enabled, fifo_control, line_control, modem_control, divisor, scratch, infrared;
        int is_overrun, has_timed_out, wants_data, is_shifting;
        uint8_t shifting;
        fifo out, in;
        uint32_t first_on_line, count_on_line;
        uint8_t line[2048];
    } uart;
    struct {
        struct dma_channel { uint32_t status, descriptor, source, target, command; } channels[32];
        uint32_t requests[75], alignment;
    } dma;
    struct {
        uint32_t manager[64], memory[26], clock_config, core_clock, next_core_clock, units,
            oscillator;
    } power;
    struct {
        uint32_t control, status, data, own_address;
        int is_addressed, is_reading, has_pointer;
    } i2c;
    struct { uint8_t registers[256], pointer; uint32_t core_mv; } pmic;
    cc2420 radio;
    struct {
        uint8_t registers[0x30], command, unread_axes, half_read_axes;
        int is_powered, is_selected, has_command, rate;
        int16_t outputs[3], codes[IM2_MOST_CONVERSIONS][3];
        int64_t times[IM2_MOST_CONVERSIONS];
        uint32_t made, supplied;
    } sensor;
};

/* A fault is final, even in the middle of a change of mode. That also bounds the reports. */
static inline void set_mode(im2_board *board, enum mode mode)
{
    if (board->cpu.mode != FAULTED) board->cpu.mode = mode;
}

static inline void fifo_push(fifo *queue, uint32_t item)
{
    queue->items[(queue->first + queue->count++) % 64] = item;
}

static inline uint32_t fifo_pop(fifo *queue)
{
    queue->count--;
    return queue->items[queue->first++ % 64];
}

/* A register is read and written by one function, which gets the value to write or NULL. It returns
 * what a read gives. */
typedef uint32_t register_access(im2_board *board, uint32_t offset, const uint32_t *written);

static inline uint32_t plain_register(uint32_t *held, const uint32_t *written)
{
    return written ? *held = *written : *held;
}

/* A 1 that is written clears its bit. */
static inline uint32_t sticky_register(uint32_t *held, const uint32_t *written)
{
    return written ? *held &= ~*written : *held;
}

register_access im2_interrupts_access, im2_timers_access, im2_rtc_access, im2_gpio_access,
    im2_ssp1_access, im2_ssp3_access, im2_uart_access, im2_dma_access, im2_power_access,
    im2_clocks_access, im2_memory_access, im2_i2c_access;

/* board.c */
void im2_tell(im2_board *board, int kind, int64_t a, int64_t b);
uint32_t im2_fail(im2_board *board, const char *format, ...) __attribute__((format(printf, 2, 3)));
void im2_set_alarm(im2_board *board, enum alarm alarm, int64_t time);
void im2_pass_time(im2_board *board, int64_t time);
void im2_reset(im2_board *board, int keeps_timers);

/* bus.c */
uint32_t im2_unknown_register(im2_board *board, const char *unit, uint32_t offset);

/* counter.c */
uint32_t im2_counter_read(const im2_board *board, const counter *count);
void im2_counter_set(const im2_board *board, counter *count, uint32_t value, uint32_t hz);
int64_t im2_counter_tick_of(const im2_board *board, const counter *count, uint32_t value);
int64_t im2_crystal_tick(const im2_board *board, uint32_t hz);
int64_t im2_crystal_time_of(const im2_board *board, int64_t tick, uint32_t hz);

/* cpu.c */
void im2_cpu_catch_up(im2_board *board);
void im2_cpu_stall(im2_board *board, int64_t ns);
void im2_cpu_set_clock(im2_board *board, uint32_t mhz);

/* interrupts.c */
void im2_interrupts_set(im2_board *board, enum irq source, int is_raised);
uint32_t im2_interrupts_pending(const im2_board *board, int fast);
int im2_interrupts_end_idle(const im2_board *board);

/* timers.c and rtc.c */
void im2_timers_reset(im2_board *board);
void im2_timers_update(im2_board *board);
void im2_timers_hold(im2_board *board, int is_held);
void im2_rtc_reset(im2_board *board);
void im2_rtc_update(im2_board *board);

/* gpio.c */
void im2_gpio_update(im2_board *board);
void im2_gpio_set_input(im2_board *board, enum pin pin, int is_high);
int im2_gpio_serves(const im2_board *board, uint32_t pin, uint32_t function, int is_output);

/* ssp.c, uart.c and dma.c */
void im2_ssp_alarm(im2_board *board, int port);
void im2_uart_alarm(im2_board *board, enum alarm alarm);
int im2_uart_requests(const im2_board *board, int is_sending);
uint32_t im2_uart_transfer(im2_board *board, const uint32_t *written);
void im2_dma_serve(im2_board *board);

/* power.c */
enum { PSSR = 1, PWER = 3, PCFR = 7, PGSR = 8, RCSR = 12, PSLR = 13 }; /* in `power.manager` */
enum { PSSR_OUTPUTS_HELD = 1 << 4, PSSR_INPUTS_OFF = 1 << 5 };
enum { POWER_ON_RESET = 1, WATCHDOG_RESET = 2, SLEEP_RESET = 4 };
void im2_power_reset(im2_board *board);
void im2_power_set_mode(im2_board *board, uint32_t mode);
void im2_power_set_clock(im2_board *board, uint32_t config);
void im2_power_check_voltage(im2_board *board);
void im2_power_look_for_wake_up(im2_board *board);
void im2_power_begin_reset(im2_board *board, uint32_t cause);
void im2_power_end_reset(im2_board *board);

/* pmic.c */
void im2_pmic_power_on(im2_board *board);
void im2_i2c_alarm(im2_board *board);
int im2_pmic_feeds_radio(const im2_board *board);
int im2_pmic_feeds_sensor(const im2_board *board);

/* cc2420.c, cc2420_air.c and lis3l02dq.c */
void im2_radio_set_pins(im2_board *board, int is_powered, int is_reset, int is_selected);
uint8_t im2_radio_exchange(im2_board *board, uint8_t byte);
void im2_radio_update(im2_board *board);
void im2_sensor_set_pins(im2_board *board, int is_powered, int is_selected);
uint8_t im2_sensor_exchange(im2_board *board, uint8_t byte);
void im2_sensor_alarm(im2_board *board);

#endif
