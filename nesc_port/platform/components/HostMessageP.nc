/* The fields of a message, which are alike for the radio and the serial line. */
module HostMessageP {
    provides interface Packet;
    provides interface AMPacket;
    provides interface PacketAcknowledgements;
    provides interface CC2420Packet;
}
implementation {
    enum { RSSI_OFFSET = 45, WORST_LQI = 50, BEST_LQI = 110, FAINTEST_DBM = -95, LQI_A_DB = 6 };

    command void Packet.clear(message_t *message) {
        memset(&message->header, 0, sizeof message->header);
    }

    command uint8_t Packet.payloadLength(message_t *message) { return message->header.length; }
    command uint8_t Packet.maxPayloadLength() { return TOSH_DATA_LENGTH; }

    command void Packet.setPayloadLength(message_t *message, uint8_t length) {
        message->header.length = length;
    }

    command void *Packet.getPayload(message_t *message, uint8_t length) {
        return length <= TOSH_DATA_LENGTH ? message->data : NULL;
    }

    command am_addr_t AMPacket.address() { return TOS_NODE_ID; }
    command am_addr_t AMPacket.source(message_t *message) { return message->header.source; }
    command am_id_t AMPacket.type(message_t *message) { return message->header.type; }

    command am_addr_t AMPacket.destination(message_t *message) {
        return message->header.destination;
    }

    command am_group_t AMPacket.group(message_t *message) { return message->header.group; }
    command am_group_t AMPacket.localGroup() { return TOS_AM_GROUP; }

    command bool AMPacket.isForMe(message_t *message) {
        am_addr_t destination = message->header.destination;
        return destination == TOS_NODE_ID || destination == AM_BROADCAST_ADDR;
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

    async command error_t PacketAcknowledgements.requestAck(message_t *message) {
        message->header.wants_ack = TRUE;
        return SUCCESS;
    }

    async command error_t PacketAcknowledgements.noAck(message_t *message) {
        message->header.wants_ack = FALSE;
        return SUCCESS;
    }

    async command bool PacketAcknowledgements.wasAcked(message_t *message) {
        return message->header.acked;
    }

    async command void CC2420Packet.setPower(message_t *message, uint8_t power) {
        message->header.power = power;
    }

    async command uint8_t CC2420Packet.getPower(message_t *message) { return message->header.power; }

    async command uint8_t CC2420Packet.getLqi(message_t *message) {
        int quality = WORST_LQI + LQI_A_DB * (message->header.rssi_dbm - FAINTEST_DBM);
        return quality < WORST_LQI ? WORST_LQI : quality > BEST_LQI ? BEST_LQI : quality;
    }

    async command int8_t CC2420Packet.getRssi(message_t *message) {
        return message->header.rssi_dbm + RSSI_OFFSET;
    }
}
