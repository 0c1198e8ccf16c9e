/* The accelerometer. Read: Linux's lis3l02dq driver, by which data-ready stays high until every axis
 * that is enabled has been read. Assumed: reading the high byte counts as that. Offsets and gains
 * are only stored, and thresholds raise no interrupt. */
#include <string.h>

#include "host/imote2/board_private.h"

enum { FIRST_REGISTER = 0x16, CTRL_REG1 = 0x20, CTRL_REG2 = 0x21, STATUS = 0x27, OUT_X_L = 0x28 };
enum { THS_L = 0x2e, READ = 0x80 };
enum { POWERED = 0xc0, AXES = 7 };
enum { LEFT_JUSTIFIED = 1, DATA_READY = 4, HIGH_BYTE_FIRST = 0x20, BLOCK_UPDATE = 0x40 };

static void update(im2_board *board)
{
    const uint8_t *registers = board->sensor.registers;
    const int rate = registers[CTRL_REG1] & POWERED ? 1 + (registers[CTRL_REG1] >> 4 & 3) : 0;
    if (rate != board->sensor.rate) {
        board->sensor.rate = rate;
        board->sensor.made = board->sensor.supplied = 0;
        im2_set_alarm(board, ALARM_SENSOR, IM2_NEVER);
        im2_tell(board, IM2_SENSOR, rate, 0);
    }
    const int has_news = (board->sensor.unread_axes & registers[CTRL_REG1] & AXES) != 0;
    im2_gpio_set_input(board, PIN_SENSOR_READY, has_news && registers[CTRL_REG2] & DATA_READY);
}

void im2_sensor_set_pins(im2_board *board, int is_powered, int is_selected)
{
    board->sensor.is_selected = is_selected;
    if (!is_selected) board->sensor.has_command = 0;
    if (is_powered == board->sensor.is_powered) return;
    board->sensor.is_powered = is_powered;
    memset(board->sensor.registers, 0, sizeof board->sensor.registers);
    memset(board->sensor.outputs, 0, sizeof board->sensor.outputs);
    board->sensor.registers[CTRL_REG1] = AXES;
    board->sensor.unread_axes = board->sensor.half_read_axes = 0;
    update(board);
}

void im2_sensor_supply(im2_board *board, const int64_t *times, const int16_t *codes, uint32_t count)
{
    if (!board->sensor.rate || !count || count > IM2_MOST_CONVERSIONS) return;
    memcpy(board->sensor.times, times, count * sizeof *times);
    memcpy(board->sensor.codes, codes, count * sizeof *board->sensor.codes);
    board->sensor.made = 0;
    board->sensor.supplied = count;
    im2_set_alarm(board, ALARM_SENSOR, times[0]);
}

/* A gap in an axis's signal is a conversion that never comes. */
static void convert(im2_board *board, const int16_t *codes)
{
    const uint8_t *registers = board->sensor.registers;
    const int held_axes = registers[CTRL_REG2] & BLOCK_UPDATE ? board->sensor.half_read_axes : 0;
    const int axes = registers[CTRL_REG1] & AXES & ~held_axes;
    for (int axis = 0; axis < 3; axis++) {
        if (!(axes >> axis & 1) || codes[axis] == INT16_MIN) continue;
        board->sensor.outputs[axis] = codes[axis];
        board->sensor.unread_axes |= (uint8_t)(1 << axis);
    }
    update(board);
}

void im2_sensor_alarm(im2_board *board)
{
    convert(board, board->sensor.codes[board->sensor.made++]);
    if (board->sensor.made < board->sensor.supplied) {
        im2_set_alarm(board, ALARM_SENSOR, board->sensor.times[board->sensor.made]);
    } else {
        im2_tell(board, IM2_CONVERSIONS, 0, 0);
    }
}

static uint8_t read_output(im2_board *board, int address)
{
    const int axis = (address - OUT_X_L) / 2, format = board->sensor.registers[CTRL_REG2];
    const int is_high = (address & 1) != ((format & HIGH_BYTE_FIRST) != 0);
    const unsigned bits = (unsigned)(uint16_t)board->sensor.outputs[axis]
                          << (format & LEFT_JUSTIFIED ? 4 : 0);
    board->sensor.half_read_axes ^= (uint8_t)(1 << axis);
    if (is_high) board->sensor.unread_axes &= (uint8_t)~(1 << axis);
    return (uint8_t)(is_high ? bits >> 8 : bits);
}

uint8_t im2_sensor_exchange(im2_board *board, uint8_t byte)
{
    if (!board->sensor.is_powered || !board->sensor.is_selected) return 0;
    if (!board->sensor.has_command) {
        board->sensor.has_command = 1;
        board->sensor.command = byte;
        return 0;
    }
    const int address = board->sensor.command & ~READ, unread = board->sensor.unread_axes;
    uint8_t answer = 0;
    if (address < FIRST_REGISTER || address >= (int)sizeof board->sensor.registers) {
        im2_unknown_register(board, "the LIS3L02DQ", (uint32_t)address);
    } else if (!(board->sensor.command & READ)) {
        board->sensor.registers[address] = byte;
    } else if (address >= OUT_X_L && address < THS_L) {
        answer = read_output(board, address);
    } else {
        answer = address == STATUS ? (uint8_t)(unread | (unread != 0) << 3)
                                   : board->sensor.registers[address];
    }
    update(board);
    return answer;
}
