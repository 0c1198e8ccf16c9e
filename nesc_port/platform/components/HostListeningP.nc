#include "CC2420.h"
#include "Lpl.h"

/* Low-power listening, with the timing of TinyOS's CC2420 stack. The radio is off but for a check
 * of the channel after each interval. A sender repeats its frame for the whole of the receiver's
 * interval, or until it is acknowledged. */
module HostListeningP {
    provides interface SplitControl;
    provides interface HostLink as Link;
    provides interface LowPowerListening;
    uses interface SplitControl as Power;
    uses interface HostLink as Radio;
    uses interface RadioBackoff;
    uses interface SystemLowPowerListening as System;
    uses interface AMPacket;
    uses interface Random;
    uses interface Timer<TMilli> as Wake;
    uses interface Timer<TMilli> as Linger;
    uses interface Timer<TMilli> as Repeating;
}
implementation {
    enum {
        /* A check of 11 ms outlasts the gap between two repeats: an ACK's wait and a back-off. Its
         * samples are closer together than the shortest frame is long. */
        SAMPLES = 22, SAMPLE_US = 500,
        /* The repeats outlast the interval by the receiver's start and one more frame. */
        MARGIN_MS = 20
    };

    enum { STOPPED, STARTING, STARTED, STOPPING } control;
    enum { OFF, CHANGING, ON } power;
    uint16_t interval = LPL_DEF_LOCAL_WAKEUP;
    uint8_t samplesLeft;
    message_t *outgoing;
    bool outgoingRepeats, isOnAir, isCancelled;

    task void settle();
    task void sample();

    void linger() {
        samplesLeft = 0;
        call Linger.startOneShot(call System.getDelayAfterReceive());
    }

    void finish(error_t error) {
        message_t *message = outgoing;
        outgoing = NULL;
        call Repeating.stop();
        if (power != OFF) linger();
        post settle();
        signal Link.sendDone(message, error);
    }

    void transmit(bool repeats) {
        const error_t error = call Radio.send(outgoing, repeats);
        if (error != SUCCESS) finish(error);
    }

    void beginSend() {
        const uint16_t wakeup = outgoing->metadata->wakeup_ms;
        if (wakeup) {
            outgoing->header.wants_ack = outgoing->header.destination != AM_BROADCAST_ADDR;
            call Repeating.startOneShot(wakeup + MARGIN_MS);
        }
        isOnAir = TRUE;
        transmit(outgoingRepeats);
    }

    bool needsPower() {
        if (outgoing) return TRUE;
        if (control == STOPPED || control == STOPPING) return FALSE;
        return interval == 0 || samplesLeft || call Linger.isRunning();
    }

    /* Every change of state ends here, and only this switches the radio. */
    task void settle() {
        if (power == CHANGING) return;
        if (outgoing && isCancelled && !isOnAir) {
            finish(ECANCEL);
        } else if (needsPower() != (power == ON)) {
            call Wake.stop();
            if (power == ON) call Power.stop();
            else call Power.start();
            power = CHANGING;
        } else if (outgoing) {
            if (!isOnAir) beginSend();
        } else if (control == STARTING) {
            control = STARTED;
            post settle();
            signal SplitControl.startDone(SUCCESS);
        } else if (control == STOPPING) {
            control = STOPPED;
            signal SplitControl.stopDone(SUCCESS);
        } else if (samplesLeft) {
            post sample();
        } else if (control == STARTED && power == OFF && !call Wake.isRunning()) {
            call Wake.startOneShot(interval);
        }
    }

    /* As on a mote, the processor polls the radio's pin throughout the check. */
    task void sample() {
        if (!samplesLeft) return;
        if (!host_request(HOST_RADIO_CLEAR, 0, 0, NULL)) {
            linger();
            return;
        }
        host_request(HOST_WAIT, SAMPLE_US, 0, NULL);
        if (--samplesLeft) post sample();
        else post settle();
    }

    event void Wake.fired() {
        samplesLeft = SAMPLES;
        post settle();
    }

    event void Power.startDone(error_t error) {
        power = ON;
        post settle();
    }

    event void Power.stopDone(error_t error) {
        power = OFF;
        post settle();
    }

    event void Linger.fired() { post settle(); }
    event void Repeating.fired() {}

    command error_t SplitControl.start() {
        if (control == STARTED) return EALREADY;
        if (control == STOPPING) return EBUSY;
        control = STARTING;
        post settle();
        return SUCCESS;
    }

    /* A frame that is on its way goes out, but is not repeated. */
    command error_t SplitControl.stop() {
        if (control == STOPPED) return EALREADY;
        if (control == STARTING) return EBUSY;
        control = STOPPING;
        samplesLeft = 0;
        call Wake.stop();
        post settle();
        return SUCCESS;
    }

    command error_t Link.send(message_t *message, bool repeats) {
        if (control != STARTED) return EOFF;
        outgoing = message;
        outgoingRepeats = repeats;
        isOnAir = isCancelled = FALSE;
        samplesLeft = 0;
        message->header.acked = FALSE;
        post settle();
        return SUCCESS;
    }

    command error_t Link.cancel() {
        isCancelled = TRUE;
        if (isOnAir && call Radio.cancel() != SUCCESS && !call Repeating.isRunning()) return FAIL;
        post settle();
        return SUCCESS;
    }

    event void Radio.sendDone(message_t *message, error_t error) {
        if (error != SUCCESS || message->header.acked || !call Repeating.isRunning()) finish(error);
        else if (isCancelled || control == STOPPING) finish(ECANCEL);
        else transmit(TRUE);
    }

    event message_t *Radio.receive(message_t *message) {
        if (control != STARTED) return message;
        if (call AMPacket.isForMe(message)) linger();
        return signal Link.receive(message);
    }

    command void LowPowerListening.setLocalWakeupInterval(uint16_t milliseconds) {
        interval = milliseconds;
        post settle();
    }

    command uint16_t LowPowerListening.getLocalWakeupInterval() { return interval; }

    command void LowPowerListening.setRemoteWakeupInterval(message_t *message, uint16_t milliseconds) {
        message->metadata->has_wakeup = TRUE;
        message->metadata->wakeup_ms = milliseconds;
    }

    command uint16_t LowPowerListening.getRemoteWakeupInterval(message_t *message) {
        return message->metadata->wakeup_ms;
    }

    /* Short back-offs keep the gaps between repeats within a check. */
    uint16_t drawBackoff(uint8_t periods) {
        return CC2420_MIN_BACKOFF + call Random.rand16() % (periods * CC2420_BACKOFF_PERIOD);
    }

    async event void RadioBackoff.requestInitialBackoff(message_t *message) {
        if (message->metadata->wakeup_ms) call RadioBackoff.setInitialBackoff(drawBackoff(4));
    }

    async event void RadioBackoff.requestCongestionBackoff(message_t *message) {
        if (message->metadata->wakeup_ms) call RadioBackoff.setCongestionBackoff(drawBackoff(3));
    }

    async event void RadioBackoff.requestCca(message_t *message) {}

    default event void SplitControl.startDone(error_t error) {}
    default event void SplitControl.stopDone(error_t error) {}
}
