/* The power management chip, on the power I2C. Its registers are those of Intel's driver in TinyOS.
 */
#ifndef DA9030_H
#define DA9030_H

#include "pxa271.h"

enum {
    DA9030_CORE_VOLTAGE = 0x15,
    DA9030_SUPPLIES_A = 0x17,
    DA9030_SUPPLIES_B = 0x97,
    DA9030_SUPPLIES_C = 0x98
};
enum { DA9030_RADIO_IN_B = 1 << 5, DA9030_SENSOR_IN_A_AND_C = 6 };
enum { I2C_START = 1, I2C_STOP = 2, I2C_LAST = 4 };

static inline uint8_t i2c_transfer(uint8_t byte, uint32_t conditions)
{
    enum { TRANSFER = 8, CLOCK_AND_UNIT_ON = 0x60, FAST = 1 << 15, EVERY_FLAG = 0x7f0 };
    PIDBR = byte;
    PICR = CLOCK_AND_UNIT_ON | FAST | conditions | TRANSFER;
    while (PICR & TRANSFER) {}
    PISR = EVERY_FLAG;
    return PIDBR;
}

enum { DA9030_WRITE = 0x49 << 1, DA9030_READ = DA9030_WRITE | 1 };

static inline void da9030_write(uint8_t address, uint8_t value)
{
    i2c_transfer(DA9030_WRITE, I2C_START);
    i2c_transfer(address, 0);
    i2c_transfer(value, I2C_STOP);
}

static inline void da9030_set_bits(uint8_t address, uint8_t bits)
{
    i2c_transfer(DA9030_WRITE, I2C_START);
    i2c_transfer(address, I2C_STOP);
    i2c_transfer(DA9030_READ, I2C_START);
    da9030_write(address, i2c_transfer(0, I2C_LAST | I2C_STOP) | bits);
}

static inline void da9030_set_core(uint32_t millivolts)
{
    enum { GO = 0x80, LOWEST_MV = 850, STEP_MV = 25 };
    da9030_write(DA9030_CORE_VOLTAGE, GO | (millivolts - LOWEST_MV) / STEP_MV);
}

#endif
