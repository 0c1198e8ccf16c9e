#include "hardware.h"

module TreeP {
    provides interface Tree;
    uses interface Boot;
    uses interface SplitControl as Radio;
    uses interface AMSend;
    uses interface Receive;
}
implementation {
    typedef nx_struct { nx_float square; nx_uint8_t hops; } parcel_t;
    nx_struct { nx_uint8_t isUsed; message_t message; } slot;

    error_t pass(float square, uint8_t hops) {
        parcel_t *parcel = (parcel_t *)slot.message.data;
        memset(slot.message.metadata, 0, sizeof(message_metadata_t));
        parcel->square = square;
        parcel->hops = hops + 1;
        return call AMSend.send(TOS_NODE_ID - 1, &slot.message, sizeof *parcel);
    }

    command error_t Tree.send(uint16_t value) { return pass(value * value, 0); }

    event message_t *Receive.receive(message_t *message, void *payload, uint8_t length) {
        parcel_t *parcel = payload;
        if (TOS_NODE_ID) pass(parcel->square, parcel->hops);
        else signal Tree.arrived(sqrtf(parcel->square), parcel->hops);
        return message;
    }

    event void Boot.booted() { call Radio.start(); }
    event void Radio.startDone(error_t error) {}
    event void Radio.stopDone(error_t error) {}
    event void AMSend.sendDone(message_t *message, error_t error) {}
}
