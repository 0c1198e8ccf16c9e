/* Puts on and takes off the footer. The radio converts the time in it. */
module PortableStampP {
    provides interface TimeSyncAMSend<T32khz, uint32_t> as Send[am_id_t type];
    provides interface TimeSyncPacket<T32khz, uint32_t> as Stamp;
    provides interface TimeSyncAMSend<TMilli, uint32_t> as SendMilli[am_id_t type];
    provides interface TimeSyncPacket<TMilli, uint32_t> as StampMilli;
    provides interface Receive[am_id_t type];
    provides interface Receive as Snoop[am_id_t type];
    provides interface Packet;
    provides interface AMPacket;
    uses interface AMSend as OuterSend;
    uses interface Receive as OuterReceive;
    uses interface Receive as OuterSnoop;
    uses interface AMPacket as Outer;
    uses interface Packet as OuterPacket;
}
implementation {
    enum { FOOTER = sizeof(timesync_footer_t), ROOM = TOSH_DATA_LENGTH - FOOTER };
    bool isSending, isMilli;

    timesync_footer_t *footer(message_t *message) {
        uint8_t length = message->header.length;
        return (timesync_footer_t *)(message->data + (length < FOOTER ? 0 : length - FOOTER));
    }

    command error_t Send.send[am_id_t type](am_addr_t destination, message_t *message,
                                            uint8_t length, uint32_t eventTime) {
        error_t error;
        if (isSending) return EBUSY; /* before the footer of a waiting message is touched */
        if (length > ROOM) return ESIZE;
        message->header.length = length + FOOTER;
        message->header.is_stamped = TRUE;
        footer(message)->type = type;
        footer(message)->timestamp = eventTime;
        error = call OuterSend.send(destination, message, length + FOOTER);
        isSending = error == SUCCESS;
        isMilli = FALSE;
        return error;
    }

    command error_t Send.cancel[am_id_t type](message_t *message) {
        return call OuterSend.cancel(message);
    }

    command uint8_t Send.maxPayloadLength[am_id_t type]() { return ROOM; }

    command void *Send.getPayload[am_id_t type](message_t *message, uint8_t length) {
        return call Packet.getPayload(message, length);
    }

    command error_t SendMilli.send[am_id_t type](am_addr_t destination, message_t *message,
                                                 uint8_t length, uint32_t eventTime) {
        const uint32_t ticks = platform_ms_to_ticks(eventTime);
        const error_t error = call Send.send[type](destination, message, length, ticks);
        if (error == SUCCESS) isMilli = TRUE;
        return error;
    }

    command error_t SendMilli.cancel[am_id_t type](message_t *message) {
        return call OuterSend.cancel(message);
    }

    command uint8_t SendMilli.maxPayloadLength[am_id_t type]() { return ROOM; }

    command void *SendMilli.getPayload[am_id_t type](message_t *message, uint8_t length) {
        return call Packet.getPayload(message, length);
    }

    event void OuterSend.sendDone(message_t *message, error_t error) {
        isSending = FALSE;
        if (isMilli) signal SendMilli.sendDone[footer(message)->type](message, error);
        else signal Send.sendDone[footer(message)->type](message, error);
    }

    event message_t *OuterReceive.receive(message_t *message, void *payload, uint8_t length) {
        if (length < FOOTER) return message;
        return signal Receive.receive[footer(message)->type](message, payload, length - FOOTER);
    }

    event message_t *OuterSnoop.receive(message_t *message, void *payload, uint8_t length) {
        if (length < FOOTER) return message;
        return signal Snoop.receive[footer(message)->type](message, payload, length - FOOTER);
    }

    command bool Stamp.isValid(message_t *message) { return message->header.is_stamped; }
    command uint32_t Stamp.eventTime(message_t *message) { return footer(message)->timestamp; }
    command bool StampMilli.isValid(message_t *message) { return call Stamp.isValid(message); }

    command uint32_t StampMilli.eventTime(message_t *message) {
        return platform_ticks_to_ms(call Stamp.eventTime(message));
    }

    command void Packet.clear(message_t *message) { call OuterPacket.clear(message); }

    command uint8_t Packet.payloadLength(message_t *message) {
        return message->header.length - FOOTER;
    }

    command void Packet.setPayloadLength(message_t *message, uint8_t length) {
        message->header.length = length + FOOTER;
    }

    command uint8_t Packet.maxPayloadLength() { return ROOM; }

    command void *Packet.getPayload(message_t *message, uint8_t length) {
        return length <= ROOM ? message->data : NULL;
    }

    command am_id_t AMPacket.type(message_t *message) { return footer(message)->type; }
    command void AMPacket.setType(message_t *message, am_id_t type) { footer(message)->type = type; }
    command am_addr_t AMPacket.address() { return call Outer.address(); }
    command am_addr_t AMPacket.source(message_t *message) { return call Outer.source(message); }
    command am_group_t AMPacket.group(message_t *message) { return call Outer.group(message); }
    command am_group_t AMPacket.localGroup() { return call Outer.localGroup(); }
    command bool AMPacket.isForMe(message_t *message) { return call Outer.isForMe(message); }

    command am_addr_t AMPacket.destination(message_t *message) {
        return call Outer.destination(message);
    }

    command void AMPacket.setDestination(message_t *message, am_addr_t destination) {
        call Outer.setDestination(message, destination);
    }

    command void AMPacket.setSource(message_t *message, am_addr_t source) {
        call Outer.setSource(message, source);
    }

    command void AMPacket.setGroup(message_t *message, am_group_t group) {
        call Outer.setGroup(message, group);
    }

    default event void Send.sendDone[am_id_t type](message_t *message, error_t error) {}
    default event void SendMilli.sendDone[am_id_t type](message_t *message, error_t error) {}

    default event message_t *Receive.receive[am_id_t type](message_t *message, void *payload,
                                                           uint8_t length) {
        return message;
    }

    default event message_t *Snoop.receive[am_id_t type](message_t *message, void *payload,
                                                         uint8_t length) {
        return message;
    }
}
