#include "Timer.h"
#include "dependshm.h"

/* Carries out the C core's actions, one at a time: switch the radio as the action needs, do it,
 * report, and ask for the next. */
module RoundP {
    uses interface Boot;
    uses interface GlobalTime<TMilli>;
    uses interface Timer<TMilli>;
    uses interface SplitControl as RadioControl;
    uses interface FrameRadio;
    uses interface Sampler;
}
implementation {
    int64_t memory[DSH_MOTE_MEMORY / sizeof(int64_t)];
    dsh_mote *mote;
    dsh_action action;

    /* Until the clocks are synchronised, this is the mote's own time. */
    uint32_t now() {
        uint32_t time;
        return call GlobalTime.getGlobalTime(&time) == SUCCESS ? time : call Timer.getNow();
    }

    void advance();
    void switchRadio();

    task void work() {
        dsh_work done;
        dsh_mote_work(mote, &done);
        advance();
    }

    /* A refusal is reported from a task, so that one refusal after another cannot fill the stack. */
    task void sendRefused() {
        dsh_mote_sent(mote, now(), FALSE);
        advance();
    }

    task void samplingRefused() {
        dsh_mote_sampled(mote, 0);
        advance();
    }

    task void switchRadioAgain() { switchRadio(); }

    void perform() {
        int32_t left;
        switch (action.kind) {
        case DSH_ACTION_SEND:
            if (call FrameRadio.send(&action.frame) != SUCCESS) post sendRefused();
            break;
        case DSH_ACTION_SAMPLE:
            if (action.sample_count > UINT16_MAX
                || call Sampler.sample(action.samples, action.sample_count,
                                       action.sample_period_us) != SUCCESS)
                post samplingRefused();
            break;
        case DSH_ACTION_WORK:
            post work();
            break;
        default:
            left = action.until - now();
            call Timer.startOneShot(left > 0 ? left : 0);
        }
    }

    void switchRadio() {
        bool needsRadio = action.kind == DSH_ACTION_LISTEN || action.kind == DSH_ACTION_SEND;
        error_t error = needsRadio ? call RadioControl.start() : call RadioControl.stop();
        if (error == EALREADY) perform();
        else if (error != SUCCESS) post switchRadioAgain();
    }

    void advance() {
        dsh_mote_next(mote, now(), &action);
        switchRadio();
    }

    event void Boot.booted() {
        mote = dsh_mote_init(TOS_NODE_ID, memory, sizeof memory);
        advance();
    }

    event void RadioControl.startDone(error_t error) { switchRadio(); }
    event void RadioControl.stopDone(error_t error) { switchRadio(); }
    event void Timer.fired() { advance(); }

    event void FrameRadio.sent(bool acked) {
        dsh_mote_sent(mote, now(), acked);
        advance();
    }

    event void FrameRadio.received(uint16_t source, const uint8_t *payload, uint8_t length) {
        dsh_mote_receive(mote, now(), source, payload, length);
        if (action.kind == DSH_ACTION_LISTEN && call Timer.isRunning()) {
            call Timer.stop();
            advance();
        }
    }

    event void Sampler.sampled(uint16_t count) {
        dsh_mote_sampled(mote, count);
        advance();
    }
}
