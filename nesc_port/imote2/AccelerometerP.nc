#include "spi.h"

/* The LIS3L02DQ, at about 280 Hz. As in Linux's driver, the axes that are not wanted are off, since
 * data-ready would not fall until they had been read too. */
module AccelerometerP {
    provides interface SplitControl;
    provides interface Conversions;
    uses interface Interrupt as PinEdge;
}
implementation {
    enum { CTRL_REG1 = 0x20, CTRL_REG2 = 0x21, STATUS = 0x27, OUT_X_L = 0x28, OUT_X_H = 0x29 };
    enum { MOST_AXES = 3, READ = 0x80 };
    enum { POWERED = 0xc0, DATA_READY_AND_WHOLE_CODES = 0x44, SIGN_BIT = 1 << 11 };
    bool isOn;
    uint8_t axes = 1;
    norace uint32_t readyAt; /* No edge can come until the codes have been read. */

    /* The chip takes one register each time that it is selected. */
    uint8_t exchange(uint8_t order, uint8_t value) {
        pin_set(PIN_SENSOR_SELECT, FALSE);
        value = spi_exchange(SSP1, order << 8 | value);
        pin_set(PIN_SENSOR_SELECT, TRUE);
        return value;
    }

    int16_t readCode(uint8_t axis) {
        const uint8_t low = exchange(READ | (OUT_X_L + 2 * axis), 0);
        const uint16_t bits = exchange(READ | (OUT_X_H + 2 * axis), 0) << 8 | low;
        return (bits & (SIGN_BIT - 1)) - (bits & SIGN_BIT);
    }

    /* With one axis, data-ready has already said which has converted. */
    void readCodes(int16_t *codes) {
        const uint8_t fresh = axes > 1 ? exchange(READ | STATUS, 0) : 1;
        uint8_t axis;
        for (axis = 0; axis < axes; axis++) {
            codes[axis] = fresh >> axis & 1 ? readCode(axis) : INT16_MIN;
        }
    }

    command void Conversions.setAxes(uint8_t count) { axes = count; }

    task void started() { signal SplitControl.startDone(SUCCESS); }
    task void stopped() { signal SplitControl.stopDone(SUCCESS); }

    command error_t SplitControl.start() {
        int16_t stale[MOST_AXES];
        if (isOn) return EALREADY;
        isOn = TRUE;
        CKEN |= CKEN_SSP1;
        pin_give_to_unit(PIN_SENSOR_CLOCK, 2, TRUE);
        pin_give_to_unit(PIN_SENSOR_OUT, 2, TRUE);
        pin_give_to_unit(PIN_SENSOR_IN, 1, FALSE);
        spi_start(SSP1, 16, SPI_MODE_3);
        exchange(CTRL_REG2, DATA_READY_AND_WHOLE_CODES);
        exchange(CTRL_REG1, POWERED | ((1 << axes) - 1));
        pin_watch(PIN_SENSOR_READY, TRUE, FALSE);
        readCodes(stale); /* One that was left unread would keep data-ready high. */
        call PinEdge.enable();
        return post started();
    }

    command error_t SplitControl.stop() {
        if (!isOn) return EALREADY;
        isOn = FALSE;
        pin_watch(PIN_SENSOR_READY, FALSE, FALSE);
        exchange(CTRL_REG1, 0);
        return post stopped();
    }

    task void fetch() {
        const uint32_t ticks = readyAt;
        int16_t codes[MOST_AXES];
        if (!isOn) return;
        readCodes(codes);
        signal Conversions.converted(ticks, codes);
    }

    async event void PinEdge.fired() {
        if (!pin_take_edge(PIN_SENSOR_READY)) return;
        readyAt = OSCR4;
        post fetch();
    }

    default event void Conversions.converted(uint32_t ticks, const int16_t *codes) {}
}
