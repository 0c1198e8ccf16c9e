#include "LIS3L02DQ.h"

interface HplLIS3L02DQ {
    command error_t setReg(uint8_t address, uint8_t value);
    async event void setRegDone(error_t error, uint8_t address, uint8_t value);
    /* Never signalled here, but a user of the real driver must define them. */
    async event void getRegDone(error_t error, uint8_t address, uint8_t value);
    async event void alertThreshold();
}
