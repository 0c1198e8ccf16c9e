/* Packets on the serial line. Unlike a mote's, it works from boot; once stopped, it is off. */
module HostSerialP {
    provides interface SplitControl;
    provides interface HostLink as Link;
    provides interface PacketAcknowledgements as Acks;
    uses interface HostEvent as Sent;
    uses interface HostEvent as Received;
}
implementation {
    enum { UNTOUCHED, STARTING, STARTED, STOPPING, STOPPED } state;
    message_t firstBuffer;
    message_t *incoming = &firstBuffer;
    message_t *outgoing;

    bool isOff() { return state == STOPPING || state == STOPPED; }

    task void started() {
        state = STARTED;
        signal SplitControl.startDone(SUCCESS);
    }

    task void stopped() {
        state = STOPPED;
        signal SplitControl.stopDone(SUCCESS);
    }

    command error_t SplitControl.start() {
        if (state == STARTED) return EALREADY;
        if (state == STOPPING) return EBUSY;
        state = STARTING;
        post started();
        return SUCCESS;
    }

    /* A packet that is on its way goes out first. */
    command error_t SplitControl.stop() {
        if (state == STOPPED) return EALREADY;
        if (state == STARTING) return EBUSY;
        state = STOPPING;
        if (!outgoing) post stopped();
        return SUCCESS;
    }

    command error_t Link.send(message_t *message, bool repeats) {
        const error_t error = isOff() ? EOFF : host_request(HOST_SERIAL_SEND, 0, 0, message);
        if (error == SUCCESS) outgoing = message;
        return error;
    }

    command error_t Link.cancel() { return FAIL; }

    event void Sent.happened(uint32_t error, uint32_t unused) {
        message_t *message = outgoing;
        outgoing = NULL;
        if (state == STOPPING) post stopped();
        signal Link.sendDone(message, error);
    }

    event void Received.happened(uint32_t length, uint32_t unused) {
        if (isOff() || length > TOSH_DATA_LENGTH) return;
        host_request(HOST_FETCH, sizeof incoming->header + length, 0, incoming);
        memset(incoming->metadata, 0, sizeof incoming->metadata);
        incoming = signal Link.receive(incoming);
    }

    /* A PC acknowledges nothing. */
    async command error_t Acks.requestAck(message_t *message) { return FAIL; }
    async command error_t Acks.noAck(message_t *message) { return SUCCESS; }
    async command bool Acks.wasAcked(message_t *message) { return FALSE; }

    default event void SplitControl.startDone(error_t error) {}
    default event void SplitControl.stopDone(error_t error) {}
}
