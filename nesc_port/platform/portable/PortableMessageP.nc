/* The fields of a message, which are alike for the radio and the serial line. */
module PortableMessageP {
    provides interface Packet;
    provides interface AMPacket;
    uses interface ActiveMessageAddress as Address;
}
implementation {
    command void Packet.clear(message_t *message) {
        memset(&message->header, 0, sizeof message->header);
        memset(message->metadata, 0, sizeof message->metadata);
    }

    command uint8_t Packet.payloadLength(message_t *message) { return message->header.length; }
    command uint8_t Packet.maxPayloadLength() { return TOSH_DATA_LENGTH; }

    command void Packet.setPayloadLength(message_t *message, uint8_t length) {
        message->header.length = length;
    }

    command void *Packet.getPayload(message_t *message, uint8_t length) {
        return length <= TOSH_DATA_LENGTH ? message->data : NULL;
    }

    command am_addr_t AMPacket.address() { return call Address.amAddress(); }
    command am_addr_t AMPacket.source(message_t *message) { return message->header.source; }
    command am_id_t AMPacket.type(message_t *message) { return message->header.type; }

    command am_addr_t AMPacket.destination(message_t *message) {
        return message->header.destination;
    }

    command am_group_t AMPacket.group(message_t *message) { return message->header.group; }
    command am_group_t AMPacket.localGroup() { return call Address.amGroup(); }

    command bool AMPacket.isForMe(message_t *message) {
        am_addr_t destination = message->header.destination;
        return destination == call AMPacket.address() || destination == AM_BROADCAST_ADDR;
    }

    command void AMPacket.setDestination(message_t *message, am_addr_t destination) {
        message->header.destination = destination;
    }

    command void AMPacket.setType(message_t *message, am_id_t type) { message->header.type = type; }

    command void AMPacket.setGroup(message_t *message, am_group_t group) {
        message->header.group = group;
    }

    command void AMPacket.setSource(message_t *message, am_addr_t source) {
        message->header.source = source;
    }

    async event void Address.changed() {}
}
