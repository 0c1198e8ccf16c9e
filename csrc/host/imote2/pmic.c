/* The power I2C as a polled master, and the DA9030 behind it. Read: Intel's driver in TinyOS.
 * Recalled: the bus's rates. Assumed: the DA9030 starts with 1 V on the core and the supplies of the
 * radio and the sensor board off, and it changes the voltage at once. */
#include "host/imote2/board_private.h"

enum { PIBMR = 0x00, PIDBR = 0x08, PICR = 0x10, PISR = 0x18, PISAR = 0x20 };
enum { START = 1, STOP = 2, TRANSFER = 8, CLOCK_ON = 1 << 5, UNIT_ON = 1 << 6, FAST = 1 << 15 };
enum { INTERRUPTS = 0x3f00, PINS_ON = 1 << 6 };
enum { NOT_ACKNOWLEDGED = 1 << 1, SENT = 1 << 6, RECEIVED = 1 << 7, BUS_ERROR = 1 << 10 };
enum { STANDARD_HZ = 40000, FAST_HZ = 160000, BITS_A_BYTE = 9 };
enum { DA9030 = 0x49, CORE_VOLTAGE = 0x15, GO = 0x80, SENSOR_SUPPLIES = 0x17, RADIO_SUPPLY = 0x97 };

void im2_pmic_power_on(im2_board *board) { board->pmic.core_mv = 1000; }
int im2_pmic_feeds_radio(const im2_board *board)
{
    return board->pmic.registers[RADIO_SUPPLY] >> 5 & 1;
}

int im2_pmic_feeds_sensor(const im2_board *board)
{
    return (board->pmic.registers[SENSOR_SUPPLIES] & 6) == 6;
}

static void write_register(im2_board *board, uint8_t address, uint8_t value)
{
    board->pmic.registers[address] = value;
    if (address == CORE_VOLTAGE && value & GO) {
        board->pmic.core_mv = 850 + 25u * (value & 31u);
        im2_power_check_voltage(board);
    }
    im2_gpio_update(board);
}

void im2_i2c_alarm(im2_board *board)
{
    const uint8_t byte = (uint8_t)board->i2c.data;
    if (board->i2c.control & START) {
        board->i2c.is_addressed = byte >> 1 == DA9030 && board->power.manager[PCFR] & PINS_ON;
        board->i2c.is_reading = byte & 1;
        board->i2c.has_pointer = 0;
    } else if (board->i2c.is_addressed && board->i2c.is_reading) {
        board->i2c.data = board->pmic.registers[board->pmic.pointer++];
    } else if (board->i2c.is_addressed && board->i2c.has_pointer) {
        write_register(board, board->pmic.pointer++, byte);
    } else if (board->i2c.is_addressed) {
        board->pmic.pointer = byte;
        board->i2c.has_pointer = 1;
    }
    board->i2c.status &= ~(uint32_t)NOT_ACKNOWLEDGED;
    board->i2c.status |= board->i2c.is_reading && !(board->i2c.control & START) ? RECEIVED : SENT;
    if (!board->i2c.is_addressed) board->i2c.status |= NOT_ACKNOWLEDGED | BUS_ERROR;
    if (board->i2c.control & STOP) board->i2c.is_addressed = 0;
    board->i2c.control &= ~(uint32_t)TRANSFER;
}

static uint32_t access_control(im2_board *board, const uint32_t *written)
{
    const uint32_t control = plain_register(&board->i2c.control, written);
    const uint32_t needed = TRANSFER | CLOCK_ON | UNIT_ON;
    if (control & INTERRUPTS)
        return im2_fail(board, "enables the power I2C's interrupts, which the model lacks");
    if (written && (control & needed) == needed && board->due[ALARM_I2C] == IM2_NEVER) {
        im2_set_alarm(board, ALARM_I2C,
                      board->now + BITS_A_BYTE * SECOND / (control & FAST ? FAST_HZ : STANDARD_HZ));
    }
    return control;
}

uint32_t im2_i2c_access(im2_board *board, uint32_t offset, const uint32_t *written)
{
    enum { BOTH_LINES_HIGH = 3 };
    switch (offset) {
    case PIBMR: return BOTH_LINES_HIGH;
    case PIDBR: return plain_register(&board->i2c.data, written);
    case PICR: return access_control(board, written);
    case PISR: return sticky_register(&board->i2c.status, written);
    case PISAR: return plain_register(&board->i2c.own_address, written);
    }
    return im2_unknown_register(board, "the power I2C", offset);
}
