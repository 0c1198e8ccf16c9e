/* The synchronous serial ports, as SPI masters. Read: QEMU's pxa2xx, for the registers and flags;
 * TinyOS, for the pins. Unlike QEMU's, a word takes its time, and is lost if its chip select rises.
 */
#include "host/imote2/board_private.h"

enum { SSCR0 = 0x00, SSCR1 = 0x04, SSSR = 0x08, SSDR = 0x10, SSTO = 0x28 };
enum { ENABLED = 1 << 7, OTHER_FORMAT = 0x30, NO_OVERRUN_INTERRUPT = 1 << 22 };
enum { RECEIVE_INTERRUPT = 1, SEND_INTERRUPT = 1 << 1, TIMEOUT_INTERRUPT = 1 << 19 };
enum { SLAVE_DMA_OR_TEST = 0x3b04004 };
enum {
    HAS_ROOM = 1 << 2, HAS_DATA = 1 << 3, BUSY = 1 << 4, WANTS_DATA = 1 << 5, WANTS_READING = 1 << 6,
    OVERRUN = 1 << 7, TIMED_OUT = 1 << 19
};
enum { DEPTH = 16, CLOCK_MHZ = 13, TIMEOUT_MHZ = 26 };

static const struct port {
    const char *name;
    enum irq irq;
    enum alarm alarm;
    uint32_t clock_pin, out_pin, out_function, in_pin, in_function;
    uint32_t most_mhz; /* recalled from the chip's datasheet */
    uint8_t (*exchange)(im2_board *, uint8_t);
} PORTS[2] = {
    {"SSP1", IRQ_SSP1, ALARM_SSP1, 23, 25, 2, 26, 1, 8, im2_sensor_exchange},
    {"SSP3", IRQ_SSP3, ALARM_SSP3, 34, 35, 3, 41, 3, 10, im2_radio_exchange},
};

static uint32_t word_bits(const ssp *unit)
{
    return (unit->control[0] >> 16 & 16) + (unit->control[0] & 15) + 1;
}

static uint32_t divider(const ssp *unit) { return (unit->control[0] >> 8 & 0xfff) + 1; }

static uint32_t status(const ssp *unit)
{
    const uint32_t waiting = unit->out.count - (unit->out.count > 0), received = unit->in.count;
    uint32_t flags = unit->flags | (waiting & 15) << 8 | ((received - 1) & 15) << 12;
    if (waiting < DEPTH) flags |= HAS_ROOM;
    if (received) flags |= HAS_DATA;
    if (unit->out.count) flags |= BUSY;
    if (!(unit->control[0] & ENABLED)) return flags;
    if (waiting <= (unit->control[1] >> 6 & 15) + 1) flags |= WANTS_DATA;
    if (received > (unit->control[1] >> 10 & 15)) flags |= WANTS_READING;
    return flags;
}

static void raise_interrupt(im2_board *board, int port)
{
    const ssp *unit = &board->ssp[port];
    const uint32_t flags = status(unit), wanted = unit->control[1];
    im2_interrupts_set(board, PORTS[port].irq,
                       (flags & WANTS_READING && wanted & RECEIVE_INTERRUPT) ||
                           (flags & WANTS_DATA && wanted & SEND_INTERRUPT) ||
                           (flags & TIMED_OUT && wanted & TIMEOUT_INTERRUPT) ||
                           (flags & OVERRUN && !(unit->control[0] & NO_OVERRUN_INTERRUPT)));
}

/* The alarm ends the word that is being shifted, or else the wait for the FIFO to be read. */
static void wait(im2_board *board, int port)
{
    const ssp *unit = &board->ssp[port];
    int64_t time = IM2_NEVER;
    if (unit->out.count) {
        time = board->now + word_bits(unit) * divider(unit) * MICROSECOND / CLOCK_MHZ;
    } else if (unit->in.count && unit->timeout) {
        time = board->now + (unit->timeout & 0xffffff) * MICROSECOND / TIMEOUT_MHZ;
    }
    im2_set_alarm(board, PORTS[port].alarm, time);
}

static uint32_t exchange(im2_board *board, int port, uint32_t word)
{
    const struct port *wiring = &PORTS[port];
    uint32_t answer = 0;
    if (!im2_gpio_serves(board, wiring->clock_pin, wiring->out_function, 1) ||
        !im2_gpio_serves(board, wiring->out_pin, wiring->out_function, 1)) {
        return 0;
    }
    for (uint32_t bits = word_bits(&board->ssp[port]); bits >= 8; bits -= 8) {
        answer = answer << 8 | wiring->exchange(board, (uint8_t)(word >> (bits - 8)));
    }
    return im2_gpio_serves(board, wiring->in_pin, wiring->in_function, 0) ? answer : 0;
}

void im2_ssp_alarm(im2_board *board, int port)
{
    ssp *unit = &board->ssp[port];
    if (unit->out.count) {
        const uint32_t answer = exchange(board, port, fifo_pop(&unit->out));
        if (unit->in.count < DEPTH) fifo_push(&unit->in, answer);
        else unit->flags |= OVERRUN;
        wait(board, port);
    } else {
        unit->flags |= TIMED_OUT;
    }
    raise_interrupt(board, port);
}

static uint32_t send(im2_board *board, int port, uint32_t word)
{
    ssp *unit = &board->ssp[port];
    const char *name = PORTS[port].name;
    if (!(unit->control[0] & ENABLED)) return 0;
    if (word_bits(unit) % 8 || unit->control[0] & OTHER_FORMAT ||
        unit->control[1] & SLAVE_DMA_OR_TEST) {
        return im2_fail(board, "uses %s as other than an SPI master of whole bytes without DMA",
                        name);
    }
    if (CLOCK_MHZ > PORTS[port].most_mhz * divider(unit)) {
        return im2_fail(board, "clocks %s above its chip's %u MHz", name, PORTS[port].most_mhz);
    }
    if (unit->out.count > DEPTH) return im2_fail(board, "writes to %s's full FIFO", name);
    fifo_push(&unit->out, word);
    if (unit->out.count == 1) wait(board, port);
    return 0;
}

static uint32_t receive(im2_board *board, int port)
{
    ssp *unit = &board->ssp[port];
    if (!unit->in.count) return im2_fail(board, "reads %s's empty FIFO", PORTS[port].name);
    const uint32_t word = fifo_pop(&unit->in);
    if (!unit->out.count) wait(board, port);
    return word;
}

static uint32_t access(im2_board *board, int port, uint32_t offset, const uint32_t *written)
{
    ssp *unit = &board->ssp[port];
    uint32_t value;
    switch (offset) {
    case SSCR0:
    case SSCR1: value = plain_register(&unit->control[offset / 4], written); break;
    case SSTO: value = plain_register(&unit->timeout, written); break;
    case SSDR: value = written ? send(board, port, *written) : receive(board, port); break;
    case SSSR:
        sticky_register(&unit->flags, written);
        value = status(unit);
        break;
    default: return im2_unknown_register(board, PORTS[port].name, offset);
    }
    if (!(unit->control[0] & ENABLED)) {
        unit->out.count = unit->in.count = unit->flags = 0;
        wait(board, port);
    }
    raise_interrupt(board, port);
    return value;
}

uint32_t im2_ssp1_access(im2_board *board, uint32_t offset, const uint32_t *written)
{
    return access(board, 0, offset, written);
}

uint32_t im2_ssp3_access(im2_board *board, uint32_t offset, const uint32_t *written)
{
    return access(board, 1, offset, written);
}
