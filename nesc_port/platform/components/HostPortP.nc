/* Sends one message at a time and receives, over the radio or the serial line. */
generic module HostPortP(uint8_t sendRequest) {
    provides interface AMSend[am_id_t type];
    provides interface Receive[am_id_t type];
    provides interface Receive as Snoop[am_id_t type];
    provides interface RadioBackoff[am_id_t type];
    uses interface Packet;
    uses interface AMPacket;
    uses interface HostEvent as Congested;
    uses interface HostEvent as Sent;
    uses interface HostEvent as Received;
}
implementation {
    message_t firstBuffer;
    message_t *incoming = &firstBuffer;
    message_t *outgoing;
    norace uint32_t firstBackoff; /* 1 + the ticks that were chosen, or 0 */
    norace bool checksChannel;

    command error_t AMSend.send[am_id_t type](am_addr_t destination, message_t *message,
                                              uint8_t length) {
        error_t error;
        if (outgoing) return EBUSY;
        if (length > TOSH_DATA_LENGTH) return ESIZE;
        message->header.destination = destination;
        message->header.type = type;
        message->header.length = length;
        if (sendRequest == HOST_RADIO_SEND) {
            message->header.source = TOS_NODE_ID;
            message->header.group = TOS_AM_GROUP;
            firstBackoff = 0;
            checksChannel = TRUE;
            signal RadioBackoff.requestCca[type](message);
            if (checksChannel) signal RadioBackoff.requestInitialBackoff[type](message);
        }
        error = host_request(sendRequest, firstBackoff, checksChannel, message);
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

    async command void RadioBackoff.setInitialBackoff[am_id_t type](uint16_t ticks) {
        firstBackoff = ticks + 1UL;
    }

    async command void RadioBackoff.setCongestionBackoff[am_id_t type](uint16_t ticks) {
        host_request(HOST_RADIO_BACKOFF, ticks, 0, NULL);
    }

    async command void RadioBackoff.setCca[am_id_t type](bool checks) { checksChannel = checks; }

    event void Congested.happened(uint32_t a, uint32_t b) {
        signal RadioBackoff.requestCongestionBackoff[outgoing->header.type](outgoing);
    }

    event void Sent.happened(uint32_t error, uint32_t acked) {
        message_t *message = outgoing;
        outgoing = NULL;
        message->header.acked = acked;
        signal AMSend.sendDone[message->header.type](message, error);
    }

    event void Received.happened(uint32_t length, uint32_t unused) {
        am_id_t type;
        if (length > TOSH_DATA_LENGTH) return;
        host_request(HOST_FETCH, sizeof *incoming, 0, incoming);
        type = incoming->header.type;
        if (sendRequest == HOST_SERIAL_SEND || call AMPacket.isForMe(incoming))
            incoming = signal Receive.receive[type](incoming, incoming->data, length);
        else incoming = signal Snoop.receive[type](incoming, incoming->data, length);
    }

    default event message_t *Snoop.receive[am_id_t type](message_t *message, void *payload,
                                                         uint8_t length) {
        return message;
    }

    default event message_t *Receive.receive[am_id_t type](message_t *message, void *payload,
                                                           uint8_t length) {
        return message;
    }

    default event void AMSend.sendDone[am_id_t type](message_t *message, error_t error) {}
    default async event void RadioBackoff.requestInitialBackoff[am_id_t type](message_t *message) {}
    default async event void RadioBackoff.requestCongestionBackoff[am_id_t type](message_t *message) {}
    default async event void RadioBackoff.requestCca[am_id_t type](message_t *message) {}
}
