module FrameRadioP {
    provides interface FrameRadio;
    uses interface AMSend;
    uses interface Receive;
    uses interface AMPacket;
    uses interface PacketAcknowledgements as Acks;
    uses interface CC2420Packet;
    uses interface RadioBackoff;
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
        return call AMSend.send(frame->peer, &outgoing, frame->length);
    }

    event void AMSend.sendDone(message_t *message, error_t error) {
        signal FrameRadio.sent(error == SUCCESS && call Acks.wasAcked(message));
    }

    event message_t *Receive.receive(message_t *message, void *payload, uint8_t length) {
        signal FrameRadio.received(call AMPacket.source(message), payload, length);
        return message;
    }

    async event void RadioBackoff.requestInitialBackoff(message_t *message) {
        if (prompt) call RadioBackoff.setInitialBackoff(0);
    }

    async event void RadioBackoff.requestCongestionBackoff(message_t *message) {}
    async event void RadioBackoff.requestCca(message_t *message) {}
}
