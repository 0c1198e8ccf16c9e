#include "AM.h"
#include "Timer.h"
#include "radio_chip.h"

#ifndef CC2420_DEF_CHANNEL
#define CC2420_DEF_CHANNEL 26
#endif

/* Switches the CC2420 on and off by its regulator. The chip itself recognises addresses and answers
 * the frames that ask for it. */
module RadioControlP {
    provides interface Init;
    provides interface SplitControl;
    uses interface Alarm<T32khz, uint32_t>;
    uses interface Transmitter;
}
implementation {
    enum { REGULATOR_TICKS = 21, OSCILLATOR_TICKS = 29, POLL_TICKS = 3 };
    enum { OFF, AWAITING_REGULATOR, AWAITING_OSCILLATOR, ON, STOPPING } state;

    command error_t Init.init() {
        CKEN |= CKEN_SSP3;
        pin_give_to_unit(PIN_RADIO_CLOCK, 3, TRUE);
        pin_give_to_unit(PIN_RADIO_OUT, 3, TRUE);
        pin_give_to_unit(PIN_RADIO_IN, 3, FALSE);
        spi_start(SSP3, 8, SPI_MODE_0);
        return SUCCESS;
    }

    command error_t SplitControl.start() {
        if (state != OFF) return state == ON ? EALREADY : state == STOPPING ? EBUSY : SUCCESS;
        state = AWAITING_REGULATOR;
        pin_set(PIN_RADIO_REGULATOR, TRUE);
        call Alarm.start(REGULATOR_TICKS);
        return SUCCESS;
    }

    /* Recalled: the datasheet recommends the second, third and fourth over their reset values. */
    void configure() {
        enum {
            ADDRESSES_CHECKSUMS_AND_ACKS = 0x0af2,
            CORRELATION_20 = 20 << 6,
            LOW_FILTER_CURRENT = 0x2a56
        };
        enum { NO_FIFO_PROTECTION = 0x0144, ONLY_WHOLE_FRAMES = 127, LOCK_THRESHOLD = 1 << 14 };
        cc2420_set(MDMCTRL0, ADDRESSES_CHECKSUMS_AND_ACKS);
        cc2420_set(MDMCTRL1, CORRELATION_20);
        cc2420_set(RXCTRL1, LOW_FILTER_CURRENT);
        cc2420_set(SECCTRL0, NO_FIFO_PROTECTION);
        cc2420_set(IOCFG0, ONLY_WHOLE_FRAMES);
        cc2420_set(FSCTRL, LOCK_THRESHOLD | (357 + 5 * (CC2420_DEF_CHANNEL - 11)));
    }

    void startOscillator() {
        state = AWAITING_OSCILLATOR;
        pin_set(PIN_RADIO_SELECT, TRUE);
        pin_set(PIN_RADIO_RESET, TRUE);
        cc2420_strobe(SXOSCON);
        call Alarm.start(OSCILLATOR_TICKS);
        configure();
    }

    void listen() {
        state = ON;
        cc2420_set_addresses(TOS_AM_GROUP, TOS_NODE_ID);
        pin_watch(PIN_RADIO_SFD, TRUE, TRUE);
        cc2420_strobe(SRXON);
        call Transmitter.allow(TRUE);
        signal SplitControl.startDone(SUCCESS);
    }

    /* High pins would feed the chip through its inputs. */
    void switchOff() {
        state = OFF;
        pin_watch(PIN_RADIO_SFD, FALSE, FALSE);
        pin_set(PIN_RADIO_RESET, FALSE);
        pin_set(PIN_RADIO_REGULATOR, FALSE);
        pin_set(PIN_RADIO_SELECT, FALSE);
        signal SplitControl.stopDone(SUCCESS);
    }

    /* Stopping waits for a frame or an acknowledgement that is under way. */
    task void goOn() {
        if (state == AWAITING_REGULATOR) startOscillator();
        else if (state == AWAITING_OSCILLATOR && cc2420_strobe(SNOP) & OSCILLATOR_STABLE) listen();
        else if (state == STOPPING && !call Transmitter.isBusy() && !(cc2420_strobe(SNOP) & TX_ACTIVE))
            switchOff();
        else call Alarm.start(POLL_TICKS);
    }

    command error_t SplitControl.stop() {
        if (state != ON) return state == OFF ? EALREADY : state == STOPPING ? SUCCESS : EBUSY;
        state = STOPPING;
        call Transmitter.allow(FALSE);
        return post goOn();
    }

    async event void Alarm.fired() { post goOn(); }
}
