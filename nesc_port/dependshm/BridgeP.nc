#include "Timer.h"
#include "dependshm.h"

module BridgeP {
    uses interface Boot;
    uses interface Alarm<T32khz, uint32_t>;
    uses interface SplitControl as RadioControl;
    uses interface FrameRadio;
    uses interface SplitControl as SerialControl;
    uses interface Receive as FromPc;
    uses interface AMPacket as SerialPacket;
    uses interface SerialQueue as ToPc;
}
implementation {
    dsh_bridge bridge;
    bool radioFree;

    task void sendRefused();

    void readClock() { dsh_clock_now(&bridge.clock, call Alarm.getNow()); }

    void feed() {
        dsh_frame frame;
        dsh_wait step;
        readClock();
        if (call ToPc.hasRoom() && dsh_bridge_report(&bridge, &frame))
            call ToPc.add(DSH_BASE_STATION, frame.payload, frame.length);
        if (!radioFree) return;
        if (dsh_bridge_next(&bridge, &frame)) {
            radioFree = FALSE;
            if (call FrameRadio.send(&frame) != SUCCESS) post sendRefused();
        } else {
            dsh_clock_wait(&bridge.clock, call Alarm.getNow(), dsh_bridge_due(&bridge), 0, &step);
            call Alarm.start(step.alarm_ticks);
        }
    }

    task void alarmFired() { feed(); }
    async event void Alarm.fired() { post alarmFired(); }

    void sent(bool acked) {
        dsh_bridge_sent(&bridge, acked);
        radioFree = TRUE;
        feed();
    }

    task void sendRefused() { sent(FALSE); }

    event void Boot.booted() {
        dsh_bridge_init(&bridge);
        call RadioControl.start();
        call SerialControl.start();
    }

    event void RadioControl.startDone(error_t error) {
        radioFree = error == SUCCESS;
        if (radioFree) feed();
        else call RadioControl.start();
    }

    event void SerialControl.startDone(error_t error) {
        if (error != SUCCESS) call SerialControl.start();
    }

    event void FrameRadio.sent(bool acked) { sent(acked); }

    event void FrameRadio.received(uint16_t source, const uint8_t *payload, uint8_t length) {
        if (!call ToPc.hasRoom()) return;
        if (dsh_bridge_from_radio(&bridge, source, payload, length))
            call ToPc.add(source, payload, length);
        feed();
    }

    event void FrameRadio.receivedTimed(uint32_t moment, uint16_t source, const uint8_t *payload,
                                        uint8_t length) {
        if (!call ToPc.hasRoom()) return;
        readClock();
        dsh_bridge_from_radio_timed(&bridge, moment, source, payload, length);
        feed();
    }

    event message_t *FromPc.receive(message_t *message, void *payload, uint8_t length) {
        readClock();
        dsh_bridge_from_serial(&bridge, call SerialPacket.destination(message), payload, length);
        feed();
        return message;
    }

    event void RadioControl.stopDone(error_t error) {}
    event void SerialControl.stopDone(error_t error) {}
}
