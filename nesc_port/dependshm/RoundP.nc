#include "Timer.h"
#include "dependshm.h"

/* Carries out the C core's actions, one at a time: switch the radio as the action needs, do it,
 * report, and ask for the next. A sleep ends in a reset, which only `kept` outlasts. */
module RoundP {
    uses interface Boot;
    uses interface Alarm<T32khz, uint32_t>;
    uses interface HalPXA27xSleep as Sleep;
    uses interface McuSpeed;
    uses interface SplitControl as RadioControl;
    uses interface FrameRadio;
    uses interface Sampler;
}
implementation {
    enum { ASLEEP = 0x5ee9d5a3 };

    struct {
        uint32_t seal, until;
        dsh_mote *mote;
        int64_t memory[DSH_MOTE_MEMORY / sizeof(int64_t)];
    } kept __attribute__((section(".noinit")));
    dsh_action action;
    bool waiting;

    uint32_t now() { return dsh_clock_now(dsh_mote_clock(kept.mote), call Alarm.getNow()); }

    void advance();
    void switchRadio();

    task void work() {
        dsh_work done;
        dsh_mote_work(kept.mote, &done);
        advance();
    }

    /* A refusal is reported from a task, so that one refusal after another cannot fill the stack. */
    task void sendRefused() {
        dsh_mote_sent(kept.mote, now(), FALSE);
        advance();
    }

    task void samplingRefused() {
        dsh_mote_sampled(kept.mote, 0);
        advance();
    }

    task void switchRadioAgain() { switchRadio(); }
    task void timeIsUp() { advance(); }

    /* Also run by an alarm that came just too late to be stopped, which does no harm. */
    void waitOn() {
        dsh_wait step;
        if (!waiting) return;
        dsh_clock_wait(dsh_mote_clock(kept.mote), call Alarm.getNow(), action.until,
                       action.kind == DSH_ACTION_SLEEP, &step);
        if (step.sleep_ms) {
            kept.until = action.until;
            kept.seal = ASLEEP;
            call Sleep.sleepMillis(step.sleep_ms);
        } else if (step.alarm_ticks) {
            call Alarm.start(step.alarm_ticks);
        } else {
            waiting = FALSE;
            post timeIsUp();
        }
    }

    task void alarmFired() { waitOn(); }

    void perform() {
        switch (action.kind) {
        case DSH_ACTION_SEND:
            if (call FrameRadio.send(&action.frame) != SUCCESS) post sendRefused();
            break;
        case DSH_ACTION_SAMPLE:
            if (action.sample_count > UINT16_MAX
                || call Sampler.sample(action.samples, action.sample_count, action.sample_axes,
                                       action.sample_period_us, action.sample_trim_ppb) != SUCCESS)
                post samplingRefused();
            break;
        case DSH_ACTION_WORK:
            call McuSpeed.setFast(TRUE);
            post work();
            break;
        default:
            waiting = TRUE;
            waitOn();
        }
    }

    void switchRadio() {
        bool needsRadio = action.kind == DSH_ACTION_LISTEN || action.kind == DSH_ACTION_SEND;
        error_t error = needsRadio ? call RadioControl.start() : call RadioControl.stop();
        if (error == EALREADY) perform();
        else if (error != SUCCESS) post switchRadioAgain();
    }

    void advance() {
        dsh_mote_next(kept.mote, now(), &action);
        if (action.kind != DSH_ACTION_WORK) call McuSpeed.setFast(FALSE);
        switchRadio();
    }

    event void Boot.booted() {
        bool resumes = kept.seal == ASLEEP;
        kept.seal = 0; /* after any other reset, the memory may be half changed */
        if (resumes) {
            action.kind = DSH_ACTION_SLEEP;
            action.until = kept.until;
            perform();
        } else {
            kept.mote = dsh_mote_init(TOS_NODE_ID, kept.memory, sizeof kept.memory);
            advance();
        }
    }

    event void RadioControl.startDone(error_t error) { switchRadio(); }
    event void RadioControl.stopDone(error_t error) { switchRadio(); }
    async event void Alarm.fired() { post alarmFired(); }

    event void FrameRadio.sent(bool acked) {
        dsh_mote_sent(kept.mote, now(), acked);
        advance();
    }

    void endListening() {
        if (action.kind == DSH_ACTION_LISTEN && waiting) {
            waiting = FALSE;
            call Alarm.stop();
            advance();
        }
    }

    event void FrameRadio.received(uint16_t source, const uint8_t *payload, uint8_t length) {
        dsh_mote_receive(kept.mote, now(), source, payload, length);
        endListening();
    }

    event void FrameRadio.receivedTimed(uint32_t moment, uint16_t source, const uint8_t *payload,
                                        uint8_t length) {
        now();
        dsh_mote_receive_timed(kept.mote, moment, source, payload, length);
        endListening();
    }

    event void Sampler.sampled(uint16_t count) {
        dsh_mote_sampled(kept.mote, count);
        advance();
    }
}
