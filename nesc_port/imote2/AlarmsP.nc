#include "Timer.h"
#include "pxa271.h"

/* All alarms share OS timer 4. Each may be up to 18 hours ahead. */
module AlarmsP {
    provides interface Init;
    provides interface Alarm<T32khz, uint32_t>[uint8_t id];
    uses interface Interrupt;
}
implementation {
    enum { ALARMS = uniqueCount("AlarmsC"), CHANNEL = 1 << 4 };
    /* The timer fires only when it equals its match, so a match that is too near could be missed. */
    enum { LEAST_TICKS = 3 };
    uint32_t due[ALARMS];
    bool isRunning[ALARMS];

    command error_t Init.init() {
        OSSR = CHANNEL;
        call Interrupt.enable();
        return SUCCESS;
    }

    void setMatch() {
        const uint32_t now = OSCR4;
        int32_t soonest = INT32_MAX;
        uint8_t id;
        for (id = 0; id < ALARMS; id++) {
            if (isRunning[id] && (int32_t)(due[id] - now) < soonest) soonest = due[id] - now;
        }
        OSMR4 = now + (soonest < LEAST_TICKS ? LEAST_TICKS : soonest);
        OIER = CHANNEL;
    }

    async event void Interrupt.fired() {
        const uint32_t now = OSCR4;
        uint8_t id;
        OSSR = CHANNEL;
        for (id = 0; id < ALARMS; id++) {
            if (!isRunning[id] || (int32_t)(due[id] - now) > 0) continue;
            isRunning[id] = FALSE;
            signal Alarm.fired[id]();
        }
        setMatch();
    }

    async command void Alarm.startAt[uint8_t id](uint32_t from, uint32_t delay) {
        atomic {
            due[id] = from + delay;
            isRunning[id] = TRUE;
            setMatch();
        }
    }

    async command void Alarm.stop[uint8_t id]() {
        atomic {
            isRunning[id] = FALSE;
            setMatch();
        }
    }

    async command void Alarm.start[uint8_t id](uint32_t delay) { call Alarm.startAt[id](OSCR4, delay); }
    async command bool Alarm.isRunning[uint8_t id]() { atomic return isRunning[id]; }
    async command uint32_t Alarm.getNow[uint8_t id]() { return OSCR4; }
    async command uint32_t Alarm.getAlarm[uint8_t id]() { atomic return due[id]; }
    default async event void Alarm.fired[uint8_t id]() {}
}
