#include "Timer.h"

/* Sends each frame back from one and the same message, with its moment if it had one. */
module EchoP {
    uses interface Boot;
    uses interface SplitControl as RadioControl;
    uses interface AMPacket;
    uses interface PacketAcknowledgements as Acks;
    uses interface AMSend as Send;
    uses interface Receive;
    uses interface TimeSyncAMSend<T32khz, uint32_t> as TimedSend;
    uses interface Receive as TimedReceive;
    uses interface TimeSyncPacket<T32khz, uint32_t> as Stamp;
}
implementation {
    message_t answer;
    volatile uint32_t acked;

    event message_t *Receive.receive(message_t *message, void *payload, uint8_t length) {
        memcpy(call Send.getPayload(&answer, length), payload, length);
        call Send.send(call AMPacket.source(message), &answer, length);
        return message;
    }

    event message_t *TimedReceive.receive(message_t *message, void *payload, uint8_t length) {
        memcpy(call Send.getPayload(&answer, length), payload, length);
        if (call Stamp.isValid(message))
            call TimedSend.send(call AMPacket.source(message), &answer, length, call Stamp.eventTime(message));
        return message;
    }

    event void Boot.booted() {
        call Acks.requestAck(&answer);
        call RadioControl.start();
    }

    event void Send.sendDone(message_t *message, error_t error) { acked += call Acks.wasAcked(message); }
    event void TimedSend.sendDone(message_t *message, error_t error) {}
    event void RadioControl.startDone(error_t error) {}
    event void RadioControl.stopDone(error_t error) {}
}
