/* Gives a sender's messages the default wake-up interval, unless they have one of their own. */
generic module HostWakeupP() {
    provides interface AMSend;
    uses interface AMSend as Sender;
    uses interface SystemLowPowerListening as System;
}
implementation {
    command error_t AMSend.send(am_addr_t destination, message_t *message, uint8_t length) {
        if (!message->metadata->has_wakeup)
            message->metadata->wakeup_ms = call System.getDefaultRemoteWakeupInterval();
        return call Sender.send(destination, message, length);
    }

    command error_t AMSend.cancel(message_t *message) { return call Sender.cancel(message); }
    command uint8_t AMSend.maxPayloadLength() { return call Sender.maxPayloadLength(); }

    command void *AMSend.getPayload(message_t *message, uint8_t length) {
        return call Sender.getPayload(message, length);
    }

    event void Sender.sendDone(message_t *message, error_t error) {
        signal AMSend.sendDone(message, error);
    }

    default event void AMSend.sendDone(message_t *message, error_t error) {}
}
