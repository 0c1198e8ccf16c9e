#include "dependshm.h"

module BridgeP {
    uses interface Boot;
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

    void feedRadio() {
        dsh_frame frame;
        if (!radioFree || !dsh_bridge_next(&bridge, &frame)) return;
        radioFree = FALSE;
        if (call FrameRadio.send(&frame) != SUCCESS) post sendRefused();
    }

    void sent(bool acked) {
        dsh_bridge_sent(&bridge, acked);
        radioFree = TRUE;
        feedRadio();
    }

    task void sendRefused() { sent(FALSE); }

    event void Boot.booted() {
        dsh_bridge_init(&bridge);
        call RadioControl.start();
        call SerialControl.start();
    }

    event void RadioControl.startDone(error_t error) {
        radioFree = error == SUCCESS;
        if (radioFree) feedRadio();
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
        feedRadio();
    }

    event message_t *FromPc.receive(message_t *message, void *payload, uint8_t length) {
        dsh_bridge_from_serial(&bridge, call SerialPacket.destination(message), payload, length);
        feedRadio();
        return message;
    }

    event void RadioControl.stopDone(error_t error) {}
    event void SerialControl.stopDone(error_t error) {}
}
