/* Without its macro, TinyOS leaves a layer out and ignores the calls to it. Here they are errors,
 * or a study would go on with a radio that never sleeps or never tries again. */
module HostAbsentLayersP {
    provides interface LowPowerListening;
    provides interface PacketLink;
}
implementation {
    void refuseWakeup(uint16_t interval) {
        if (interval) host_refuse("a wake-up interval needs -DLOW_POWER_LISTENING");
    }

    command void LowPowerListening.setLocalWakeupInterval(uint16_t interval) { refuseWakeup(interval); }
    command uint16_t LowPowerListening.getLocalWakeupInterval() { return 0; }
    command uint16_t LowPowerListening.getRemoteWakeupInterval(message_t *message) { return 0; }

    command void LowPowerListening.setRemoteWakeupInterval(message_t *message, uint16_t interval) {
        refuseWakeup(interval);
    }

    command void PacketLink.setRetries(message_t *message, uint16_t retries) {
        if (retries) host_refuse("retries need -DPACKET_LINK");
    }

    /* With no retries there is nothing to delay. */
    command void PacketLink.setRetryDelay(message_t *message, uint16_t milliseconds) {}
    command uint16_t PacketLink.getRetries(message_t *message) { return 0; }
    command uint16_t PacketLink.getRetryDelay(message_t *message) { return 0; }
    command bool PacketLink.wasDelivered(message_t *message) { return message->header.acked; }
}
