#include "Timer.h"

/* What a message holds for the radio alone. */
module CC2420PacketC {
    provides interface CC2420Packet;
    provides interface PacketAcknowledgements as Acks;
    provides interface LinkPacketMetadata;
    provides interface PacketTimeStamp<T32khz, uint32_t> as PacketTimeStamp32khz;
    provides interface PacketTimeStamp<TMilli, uint32_t> as PacketTimeStampMilli;
}
implementation {
    enum { RSSI_OFFSET = 45, FAINTEST_DBM = -95, NOT_6LOWPAN = 0x3f };
    enum { WORST_LQI = 50, GOOD_LQI = 105, BEST_LQI = 110, LQI_A_DB = 6 };

    async command error_t Acks.requestAck(message_t *message) {
        message->header.wants_ack = TRUE;
        return SUCCESS;
    }

    async command error_t Acks.noAck(message_t *message) {
        message->header.wants_ack = FALSE;
        return SUCCESS;
    }

    async command bool Acks.wasAcked(message_t *message) { return message->header.acked; }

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

    async command uint8_t CC2420Packet.getNetwork(message_t *message) { return NOT_6LOWPAN; }

    async command void CC2420Packet.setNetwork(message_t *message, uint8_t network) {
        if (network != NOT_6LOWPAN) platform_refuse("the radio carries only active messages");
    }

    async command bool LinkPacketMetadata.highChannelQuality(message_t *message) {
        return call CC2420Packet.getLqi(message) > GOOD_LQI;
    }

    async command bool PacketTimeStamp32khz.isValid(message_t *message) {
        return message->metadata->has_time;
    }

    async command uint32_t PacketTimeStamp32khz.timestamp(message_t *message) {
        return message->metadata->ticks;
    }

    async command void PacketTimeStamp32khz.set(message_t *message, uint32_t ticks) {
        message->metadata->has_time = TRUE;
        message->metadata->ticks = ticks;
    }

    async command void PacketTimeStamp32khz.clear(message_t *message) {
        message->metadata->has_time = FALSE;
    }

    async command bool PacketTimeStampMilli.isValid(message_t *message) {
        return call PacketTimeStamp32khz.isValid(message);
    }

    async command uint32_t PacketTimeStampMilli.timestamp(message_t *message) {
        return platform_ticks_to_ms(message->metadata->ticks);
    }

    async command void PacketTimeStampMilli.set(message_t *message, uint32_t milliseconds) {
        call PacketTimeStamp32khz.set(message, platform_ms_to_ticks(milliseconds));
    }

    async command void PacketTimeStampMilli.clear(message_t *message) {
        call PacketTimeStamp32khz.clear(message);
    }
}
