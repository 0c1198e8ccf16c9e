/* The CC2420's SPI side: strobes, registers, RAM and FIFOs. Read: MSPSim's CC2420, for the commands
 * and what each state allows. Recalled from the datasheet: the reset values and the regulator's time.
 * Encryption and the test modes are not modelled. */
#include <string.h>

#include "host/imote2/board_private.h"

enum {
    SNOP,
    SXOSCON,
    STXCAL,
    SRXON,
    STXON,
    STXONCCA,
    SRFOFF,
    SXOSCOFF,
    SFLUSHRX,
    SFLUSHTX,
    SACK,
    SACKPEND,
    LAST_STROBE = 0x0e
};
enum { READS = 0x40, IN_RAM = 0x80, RAM_ONLY_READS = 0x20, OUT_OF_RESET = 0x8000 };
#define REGULATOR_NS (300 * MICROSECOND)

static void reset(im2_board *board, enum cc2420_state state)
{
    static const uint16_t FROM_MAIN[16] = {0xf800, 0x0ae2, 0x0000, 0xe080, 0xa70f, 0xa0ff,
                                           0x12e5, 0x0a56, 0x4165, 0x0344, 0x0000, 0x0040,
                                           0x0040, 0x0000, 0x233d, 0x3000};
    cc2420 *chip = &board->radio;
    cc2420_enter(board, state);
    memset(chip->registers, 0, sizeof chip->registers);
    memcpy(chip->registers + MAIN, FROM_MAIN, sizeof FROM_MAIN);
    memset(&chip->in, 0, sizeof chip->in);
    chip->out.loaded = 0;
    chip->out.has_underflowed = 0;
}

void im2_radio_set_pins(im2_board *board, int is_powered, int is_reset, int is_selected)
{
    cc2420 *chip = &board->radio;
    const int was_powered = chip->state != UNPOWERED;
    const int begins_reset = is_powered && is_reset && !chip->is_reset;
    if (!is_selected) chip->spi.bytes = 0;
    chip->is_selected = is_selected;
    chip->is_reset = is_reset;
    if (is_powered == was_powered && !begins_reset) return;
    im2_radio_update(board);
    if (!was_powered) {
        chip->regulated_at = board->now + REGULATOR_NS;
        memset(chip->ram, 0, sizeof chip->ram);
    }
    reset(board, is_powered ? POWERED_DOWN : UNPOWERED);
    im2_radio_update(board);
}

static uint8_t status(const im2_board *board)
{
    const cc2420 *chip = &board->radio;
    const int is_locked = chip->state >= LISTENING && board->now >= chip->ready_at;
    return (uint8_t)((chip->state >= STANDING_BY) << 6 | chip->out.has_underflowed << 5 |
                     (chip->state == SENDING) << 3 | is_locked << 2 |
                     cc2420_is_rssi_valid(board) << 1);
}

static void acknowledge(im2_board *board, int is_pending)
{
    cc2420 *chip = &board->radio;
    chip->out.ack_is_pending = is_pending;
    if (chip->state == RECEIVING) chip->in.wants_ack = 1;
    else if (chip->state == LISTENING && chip->in.has_good_frame) cc2420_send(board, 1);
}

static void flush_received(im2_board *board)
{
    cc2420 *chip = &board->radio;
    chip->in.written = chip->in.read = chip->in.complete = chip->in.frame_left = 0;
    chip->in.has_overflowed = 0;
    if (chip->state == RECEIVING || chip->state == OVERFLOWED) cc2420_listen(board, 0);
}

static void strobe(im2_board *board, uint8_t command)
{
    cc2420 *chip = &board->radio;
    if (command == SXOSCON && chip->state == POWERED_DOWN) {
        cc2420_enter(board, OSCILLATOR_STARTING);
        chip->ready_at = board->now + board->config.oscillator_ns;
    }
    if (chip->state < STANDING_BY) return;
    switch (command) {
    case SNOP:
    case SXOSCON:
    case STXCAL: break;
    case SRXON: cc2420_listen(board, board->config.turnaround_ns); break;
    case STXON:
    case STXONCCA:
        if (chip->state != SENDING && (command == STXON || cc2420_is_clear(board)))
            cc2420_send(board, 0);
        break;
    case SRFOFF: cc2420_enter(board, STANDING_BY); break;
    case SXOSCOFF: cc2420_enter(board, POWERED_DOWN); break;
    case SFLUSHRX: flush_received(board); break;
    case SFLUSHTX:
        chip->out.loaded = 0;
        chip->out.has_underflowed = 0;
        break;
    case SACK:
    case SACKPEND: acknowledge(board, command == SACKPEND); break;
    default: im2_fail(board, "uses the CC2420's encryption, which the model lacks");
    }
}

/* A frame that has been sent can be sent again, until the first byte of another is written. */
static void load(im2_board *board, uint8_t byte)
{
    cc2420 *chip = &board->radio;
    if (chip->out.is_stale) chip->out.loaded = 0;
    chip->out.is_stale = 0;
    if (chip->out.loaded == FIFO_BYTES) im2_fail(board, "writes to the CC2420's full TXFIFO");
    else chip->ram[chip->out.loaded++] = byte;
}

static uint8_t unload(cc2420 *chip)
{
    if (chip->in.read == chip->in.written) return 0;
    const uint8_t byte = chip->ram[RAM_RXFIFO + chip->in.read++ % FIFO_BYTES];
    chip->in.frame_left = chip->in.frame_left ? chip->in.frame_left - 1 : byte & 0x7fu;
    return byte;
}

static uint8_t exchange_with_ram(cc2420 *chip, uint8_t byte)
{
    if (chip->spi.bytes == 2) {
        chip->spi.address = (chip->spi.command & 0x7fu) | (byte & 0xc0u) << 1;
        chip->spi.reads_ram = byte & RAM_ONLY_READS;
        return 0;
    }
    uint8_t *cell = &chip->ram[chip->spi.address++ % sizeof chip->ram];
    const uint8_t before = *cell;
    if (!chip->spi.reads_ram) *cell = byte;
    return before;
}

static uint8_t exchange_with_register(im2_board *board, uint32_t address, uint8_t byte)
{
    cc2420 *chip = &board->radio;
    const int is_last = chip->spi.bytes == 3;
    if (is_last) chip->spi.bytes = 0;
    if (address < MAIN || address >= sizeof chip->registers / sizeof *chip->registers) {
        return (uint8_t)im2_unknown_register(board, "the CC2420", address);
    }
    uint16_t *held = &chip->registers[address];
    if (chip->spi.command & READS) {
        if (address == RSSI) *held = (uint16_t)((*held & 0xff00) | (uint8_t)cc2420_rssi(board));
        return (uint8_t)(is_last ? *held : *held >> 8);
    }
    *held = (uint16_t)(is_last ? (*held & 0xff00) | byte : byte << 8 | (*held & 0xff));
    if (address == MAIN && !(*held & OUT_OF_RESET)) reset(board, POWERED_DOWN);
    return status(board);
}

static uint8_t exchange(im2_board *board, uint8_t byte)
{
    cc2420 *chip = &board->radio;
    const uint8_t before = status(board);
    if (++chip->spi.bytes == 1) {
        chip->spi.command = byte;
        if (!(byte & IN_RAM) && (byte & 0x3f) <= LAST_STROBE) {
            chip->spi.bytes = 0;
            strobe(board, byte & 0x3f);
        }
        return before;
    }
    const uint32_t address = chip->spi.command & 0x3f;
    if (!(chip->spi.command & IN_RAM) && address < TXFIFO)
        return exchange_with_register(board, address, byte);
    /* The RAM and the FIFOs need the oscillator. */
    if (chip->state < STANDING_BY) return 0;
    if (chip->spi.command & IN_RAM) return exchange_with_ram(chip, byte);
    if (address == RXFIFO) return unload(chip);
    load(board, byte);
    return before;
}

uint8_t im2_radio_exchange(im2_board *board, uint8_t byte)
{
    const cc2420 *chip = &board->radio;
    if (!chip->is_selected || chip->is_reset || chip->state == UNPOWERED ||
        board->now < chip->regulated_at) {
        return 0;
    }
    im2_radio_update(board);
    const uint8_t answer = exchange(board, byte);
    im2_radio_update(board);
    return answer;
}
