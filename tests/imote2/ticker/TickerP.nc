#include "Timer.h"

/* Reports five ticks a tenth of a second apart. It then answers one packet backwards, and sleeps. */
module TickerP {
    uses interface Boot;
    uses interface Alarm<T32khz, uint32_t> as Tick;
    uses interface Alarm<T32khz, uint32_t> as Bedtime;
    uses interface HalPXA27xSleep as Sleep;
    uses interface SplitControl as SerialControl;
    uses interface AMSend as Report;
    uses interface AMSend as Answer;
    uses interface Receive as Question;
}
implementation {
    enum { PERIOD = 3277, TICKS = 5, SEAL = 0x600d };
    struct { uint16_t seal, boots; } kept __attribute__((section(".noinit")));
    message_t message;
    uint32_t copied = 77, count;

    event void Boot.booted() {
        kept.boots = kept.seal == SEAL ? kept.boots + 1 : 1;
        kept.seal = SEAL;
        call SerialControl.start();
    }

    task void report() {
        nx_uint32_t *words = call Report.getPayload(&message, 20);
        words[0] = kept.boots;
        words[1] = ++count;
        words[2] = copied++;
        words[3] = call Tick.getNow();
        words[4] = call Tick.getAlarm();
        call Report.send(AM_BROADCAST_ADDR, &message, 20);
        if (count < TICKS) call Tick.startAt(call Tick.getAlarm(), PERIOD);
    }

    event message_t *Question.receive(message_t *question, void *payload, uint8_t length) {
        uint8_t *answer = call Answer.getPayload(&message, length), n;
        for (n = 0; n < length; n++) answer[n] = ((uint8_t *)payload)[length - 1 - n];
        call Answer.send(7, &message, length);
        return question;
    }

    event void SerialControl.startDone(error_t error) { call Tick.start(PERIOD); }
    event void Answer.sendDone(message_t *sent, error_t error) { call Bedtime.start(PERIOD); }
    event void Report.sendDone(message_t *sent, error_t error) {}
    event void SerialControl.stopDone(error_t error) {}
    async event void Tick.fired() { post report(); }
    async event void Bedtime.fired() { call Sleep.sleepMillis(500); }
}
