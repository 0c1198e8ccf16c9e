/* PacketLink: tries a message again until it is acknowledged. */
module HostRetryP {
    provides interface HostLink as Link;
    provides interface PacketLink;
    uses interface HostLink as Below;
    uses interface Timer<TMilli> as Delay;
}
implementation {
    message_t *outgoing;
    uint16_t tries;
    bool isCancelled;

    void finish(error_t error) {
        if (outgoing->metadata->retries) outgoing->metadata->retries = tries;
        signal Link.sendDone(outgoing, error);
    }

    command error_t Link.send(message_t *message, bool repeats) {
        outgoing = message;
        tries = 0;
        isCancelled = FALSE;
        if (message->metadata->retries) message->header.wants_ack = TRUE;
        return call Below.send(message, repeats);
    }

    command error_t Link.cancel() {
        isCancelled = TRUE;
        if (!call Delay.isRunning()) return call Below.cancel();
        call Delay.startOneShot(0);
        return SUCCESS;
    }

    event void Below.sendDone(message_t *message, error_t error) {
        tries++;
        if (error != SUCCESS || message->header.acked || tries >= message->metadata->retries)
            finish(error);
        else call Delay.startOneShot(isCancelled ? 0 : message->metadata->retry_delay_ms);
    }

    event void Delay.fired() {
        const error_t error = isCancelled ? ECANCEL : call Below.send(outgoing, TRUE);
        if (error != SUCCESS) finish(error);
    }

    event message_t *Below.receive(message_t *message) { return signal Link.receive(message); }

    command void PacketLink.setRetries(message_t *message, uint16_t retries) {
        message->metadata->retries = retries;
    }

    command void PacketLink.setRetryDelay(message_t *message, uint16_t milliseconds) {
        message->metadata->retry_delay_ms = milliseconds;
    }

    command uint16_t PacketLink.getRetries(message_t *message) { return message->metadata->retries; }
    command bool PacketLink.wasDelivered(message_t *message) { return message->header.acked; }

    command uint16_t PacketLink.getRetryDelay(message_t *message) {
        return message->metadata->retry_delay_ms;
    }
}
