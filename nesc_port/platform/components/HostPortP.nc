/* Active messages over a link: the radio's top layer, or the serial line. */
generic module HostPortP(bool isRadio) {
    provides interface AMSend[am_id_t type];
    provides interface Receive[am_id_t type];
    provides interface Receive as Snoop[am_id_t type];
    provides interface SendNotifier[am_id_t type];
    uses interface HostLink as Link;
    uses interface Packet;
    uses interface AMPacket;
}
implementation {
    message_t *outgoing;

    command error_t AMSend.send[am_id_t type](am_addr_t destination, message_t *message,
                                              uint8_t length) {
        error_t error;
        if (outgoing) return EBUSY;
        if (length > TOSH_DATA_LENGTH) return ESIZE;
        message->header.destination = destination;
        message->header.type = type;
        message->header.length = length;
        if (isRadio) {
            message->header.source = call AMPacket.address();
            message->header.group = call AMPacket.localGroup();
            signal SendNotifier.aboutToSend[type](destination, message);
        }
        error = call Link.send(message, FALSE);
        if (error == SUCCESS) outgoing = message;
        return error;
    }

    command error_t AMSend.cancel[am_id_t type](message_t *message) {
        return outgoing && message == outgoing ? call Link.cancel() : FAIL;
    }

    command uint8_t AMSend.maxPayloadLength[am_id_t type]() {
        return call Packet.maxPayloadLength();
    }

    command void *AMSend.getPayload[am_id_t type](message_t *message, uint8_t length) {
        return call Packet.getPayload(message, length);
    }

    event void Link.sendDone(message_t *message, error_t error) {
        outgoing = NULL;
        signal AMSend.sendDone[message->header.type](message, error);
    }

    event message_t *Link.receive(message_t *message) {
        const am_id_t type = message->header.type;
        const uint8_t length = message->header.length;
        if (!isRadio || call AMPacket.isForMe(message))
            message = signal Receive.receive[type](message, message->data, length);
        else message = signal Snoop.receive[type](message, message->data, length);
        if (!message)
            host_refuse("Receive.receive returned NULL, and not a buffer for the next message");
        return message;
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
    default event void SendNotifier.aboutToSend[am_id_t type](am_addr_t to, message_t *message) {}
}
