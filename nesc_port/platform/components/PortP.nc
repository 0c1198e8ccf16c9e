/* Sends one message at a time and receives, over the radio or the serial line. */
generic module PortP(uint8_t sendRequest) {
    provides interface AMSend[am_id_t type];
    provides interface Receive[am_id_t type];
    provides interface RadioBackoff[am_id_t type];
    uses interface Packet;
    uses interface HostEvent as Sent;
    uses interface HostEvent as Received;
}
implementation {
    message_t firstBuffer;
    message_t *incoming = &firstBuffer;
    message_t *outgoing;
    norace bool skipsBackoff;

    command error_t AMSend.send[am_id_t type](am_addr_t destination, message_t *message,
                                              uint8_t length) {
        error_t error;
        if (outgoing) return EBUSY;
        if (length > TOSH_DATA_LENGTH) return ESIZE;
        skipsBackoff = FALSE;
        signal RadioBackoff.requestInitialBackoff[type](message);
        message->header.destination = destination;
        message->header.type = type;
        message->header.length = length;
        message->header.skips_backoff = skipsBackoff;
        error = host_request(sendRequest, 0, 0, message);
        if (error == SUCCESS) outgoing = message;
        return error;
    }

    command error_t AMSend.cancel[am_id_t type](message_t *message) {
        if (message != outgoing || sendRequest != HOST_RADIO_SEND) return FAIL;
        return host_request(HOST_RADIO_CANCEL, 0, 0, NULL);
    }

    command uint8_t AMSend.maxPayloadLength[am_id_t type]() {
        return call Packet.maxPayloadLength();
    }

    command void *AMSend.getPayload[am_id_t type](message_t *message, uint8_t length) {
        return call Packet.getPayload(message, length);
    }

    async command void RadioBackoff.setInitialBackoff[am_id_t type](uint16_t backoff) {
        skipsBackoff = backoff == 0;
    }

    event void Sent.happened(uint32_t error, uint32_t acked) {
        message_t *message = outgoing;
        outgoing = NULL;
        message->header.acked = acked;
        signal AMSend.sendDone[message->header.type](message, error);
    }

    event void Received.happened(uint32_t length, uint32_t unused) {
        if (length > TOSH_DATA_LENGTH) return;
        host_request(HOST_FETCH, sizeof *incoming, 0, incoming);
        incoming = signal Receive.receive[incoming->header.type](incoming, incoming->data, length);
    }

    default event message_t *Receive.receive[am_id_t type](message_t *message, void *payload,
                                                           uint8_t length) {
        return message;
    }

    default event void AMSend.sendDone[am_id_t type](message_t *message, error_t error) {}
    default async event void RadioBackoff.requestInitialBackoff[am_id_t type](message_t *message) {}
}
