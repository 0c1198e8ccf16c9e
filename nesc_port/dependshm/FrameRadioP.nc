#include "Timer.h"

module FrameRadioP {
    provides interface FrameRadio;
    uses interface AMSend;
    uses interface Receive;
    uses interface AMPacket;
    uses interface PacketAcknowledgements as Acks;
    uses interface CC2420Packet;
    uses interface RadioBackoff;
    uses interface TimeSyncAMSend<T32khz, uint32_t> as TimedSend;
    uses interface Receive as TimedReceive;
    uses interface TimeSyncPacket<T32khz, uint32_t> as Stamp;
    uses interface RadioBackoff as TimedBackoff;
}
implementation {
    message_t outgoing;
    norace bool prompt; /* written only while no frame is on its way */

    command error_t FrameRadio.send(const dsh_frame *frame) {
        memcpy(call AMSend.getPayload(&outgoing, frame->length), frame->payload, frame->length);
        call CC2420Packet.setPower(&outgoing, frame->power);
        if (frame->wants_ack) call Acks.requestAck(&outgoing);
        else call Acks.noAck(&outgoing);
        prompt = frame->prompt;
        if (frame->timed)
            return call TimedSend.send(frame->peer, &outgoing, frame->length, frame->moment);
        return call AMSend.send(frame->peer, &outgoing, frame->length);
    }

    void done(message_t *message, error_t error) {
        signal FrameRadio.sent(error == SUCCESS && call Acks.wasAcked(message));
    }

    event void AMSend.sendDone(message_t *message, error_t error) { done(message, error); }
    event void TimedSend.sendDone(message_t *message, error_t error) { done(message, error); }

    /* One whose start the radio failed to capture counts as lost. */
    event message_t *TimedReceive.receive(message_t *message, void *payload, uint8_t length) {
        if (call Stamp.isValid(message))
            signal FrameRadio.receivedTimed(call Stamp.eventTime(message),
                                            call AMPacket.source(message), payload, length);
        return message;
    }

    event message_t *Receive.receive(message_t *message, void *payload, uint8_t length) {
        signal FrameRadio.received(call AMPacket.source(message), payload, length);
        return message;
    }

    async event void RadioBackoff.requestInitialBackoff(message_t *message) {
        if (prompt) call RadioBackoff.setInitialBackoff(0);
    }

    async event void TimedBackoff.requestInitialBackoff(message_t *message) {
        if (prompt) call TimedBackoff.setInitialBackoff(0);
    }

    async event void TimedBackoff.requestCongestionBackoff(message_t *message) {}
    async event void TimedBackoff.requestCca(message_t *message) {}
    async event void RadioBackoff.requestCongestionBackoff(message_t *message) {}
    async event void RadioBackoff.requestCca(message_t *message) {}
}
