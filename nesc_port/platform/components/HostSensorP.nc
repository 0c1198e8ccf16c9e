#include "im2sb.h"

/* Has the fault of TinyOS's driver: once stopped, it takes the chip for running until a reset. */
module HostSensorP {
    provides interface SplitControl;
    provides interface HalLIS3L02DQAdvanced as Advanced;
    provides interface HplLIS3L02DQ as Registers[uint8_t client];
    provides interface GpioInterrupt[uint8_t pin];
    uses interface HostEvent as Started;
    uses interface HostEvent as Stopped;
    uses interface HostEvent as Converted;
}
implementation {
    enum { OFF, STARTING, RUNNING, STOPPING } state;
    uint8_t writer, control;
    norace bool interrupts;

    task void wasOnAlready() { signal SplitControl.startDone(SUCCESS); }
    task void wasOffAlready() { signal SplitControl.stopDone(SUCCESS); }
    task void rateIsSet() { signal Advanced.setDecimationDone(SUCCESS); }
    task void written() { signal Registers.setRegDone[writer](SUCCESS, LIS3L02DQ_CTRL_REG2, control); }

    command error_t SplitControl.start() {
        error_t error = state == OFF ? host_request(HOST_SENSOR_START, 0, 0, NULL) : EBUSY;
        if (error == SUCCESS) state = STARTING;
        if (error != EALREADY) return error;
        state = RUNNING;
        return post wasOnAlready();
    }

    command error_t SplitControl.stop() {
        error_t error = state == RUNNING ? host_request(HOST_SENSOR_STOP, 0, 0, NULL) : EBUSY;
        if (error == SUCCESS) state = STOPPING;
        return error == EALREADY ? post wasOffAlready() : error;
    }

    event void Started.happened(uint32_t error, uint32_t unused) {
        if (state != STARTING) return;
        state = error == SUCCESS ? RUNNING : OFF;
        signal SplitControl.startDone(error);
    }

    event void Stopped.happened(uint32_t error, uint32_t unused) {
        if (state != STOPPING) return;
        state = RUNNING;
        signal SplitControl.stopDone(error);
    }

    command error_t Advanced.setDecimation(uint8_t factor) {
        error_t error = host_request(HOST_SENSOR_RATE, factor, 0, NULL);
        return error == SUCCESS ? post rateIsSet() : error;
    }

    command error_t Registers.setReg[uint8_t client](uint8_t address, uint8_t value) {
        if (address != LIS3L02DQ_CTRL_REG2 || value & ~LIS3L01DQ_CTRL_REG2_DRDY) return EINVAL;
        writer = client;
        control = value;
        host_request(HOST_SENSOR_WATCH, (value & LIS3L01DQ_CTRL_REG2_DRDY) != 0, 0, NULL);
        return post written();
    }

    error_t allow(uint8_t pin, bool enabled) {
        if (pin != GPIO_LIS3L02DQ_RDY_INT) return FAIL;
        interrupts = enabled;
        return SUCCESS;
    }

    async command error_t GpioInterrupt.enableRisingEdge[uint8_t pin]() { return allow(pin, TRUE); }
    async command error_t GpioInterrupt.enableFallingEdge[uint8_t pin]() { return FAIL; }
    async command error_t GpioInterrupt.disable[uint8_t pin]() { return allow(pin, FALSE); }

    event void Converted.happened(uint32_t a, uint32_t b) {
        if (interrupts) signal GpioInterrupt.fired[GPIO_LIS3L02DQ_RDY_INT]();
    }

    default event void SplitControl.startDone(error_t error) {}
    default event void SplitControl.stopDone(error_t error) {}
    default event void Advanced.setDecimationDone(error_t error) {}
    default async event void GpioInterrupt.fired[uint8_t pin]() {}

    default async event void Registers.setRegDone[uint8_t client](error_t error, uint8_t address,
                                                                  uint8_t value) {}
}
