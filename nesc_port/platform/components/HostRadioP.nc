#include "AM.h"
#include "CC2420.h"

/* The radio's lowest layer: one try of one frame. */
module HostRadioP {
    provides interface SplitControl;
    provides interface HostLink as Link;
    provides interface RadioBackoff[am_id_t type];
    provides interface RadioBackoff as StackBackoff; /* asked first, so applications overrule it */
    uses interface CC2420Config as Config;
    uses interface AMPacket;
    uses interface HostEvent as Started;
    uses interface HostEvent as Stopped;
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

    command error_t SplitControl.start() { return host_request(HOST_RADIO_START, 0, 0, NULL); }
    command error_t SplitControl.stop() { return host_request(HOST_RADIO_STOP, 0, 0, NULL); }

    event void Started.happened(uint32_t error, uint32_t unused) {
        signal SplitControl.startDone(error);
    }

    event void Stopped.happened(uint32_t error, uint32_t unused) {
        signal SplitControl.stopDone(error);
    }

    command error_t Link.send(message_t *message, bool repeats) {
        const am_id_t type = message->header.type;
        uint32_t manner = CC2420_DEF_RFPOWER * HOST_SEND_DEFAULT_POWER;
        firstBackoff = 0;
        checksChannel = TRUE;
        signal RadioBackoff.requestCca[type](message);
        if (checksChannel) {
            signal StackBackoff.requestInitialBackoff(message);
            signal RadioBackoff.requestInitialBackoff[type](message);
            manner |= HOST_SEND_CHECKS_CHANNEL;
        }
        outgoing = message;
        message->metadata->has_time = FALSE;
        if (repeats) manner |= HOST_SEND_REPEATS;
        return host_request(HOST_RADIO_SEND, firstBackoff, manner, message);
    }

    command error_t Link.cancel() { return host_request(HOST_RADIO_CANCEL, 0, 0, NULL); }

    event void Congested.happened(uint32_t a, uint32_t b) {
        signal StackBackoff.requestCongestionBackoff(outgoing);
        signal RadioBackoff.requestCongestionBackoff[outgoing->header.type](outgoing);
    }

    event void Sent.happened(uint32_t outcome, uint32_t ticks) {
        const error_t error = outcome % HOST_SENT_ACKED;
        outgoing->header.acked = outcome >= HOST_SENT_ACKED;
        outgoing->metadata->has_time = error == SUCCESS;
        outgoing->metadata->ticks = ticks;
        signal Link.sendDone(outgoing, error);
    }

    event void Received.happened(uint32_t length, uint32_t ticks) {
        if (length > TOSH_DATA_LENGTH) return;
        host_request(HOST_FETCH, sizeof incoming->header + length, 0, incoming);
        if (call Config.isAddressRecognitionEnabled() && !call AMPacket.isForMe(incoming)) return;
        memset(incoming->metadata, 0, sizeof incoming->metadata);
        incoming->header.group = call Config.getPanAddr();
        incoming->metadata->has_time = TRUE;
        incoming->metadata->ticks = ticks;
        incoming = signal Link.receive(incoming);
    }

    async command void StackBackoff.setInitialBackoff(uint16_t ticks) { firstBackoff = ticks + 1UL; }
    async command void StackBackoff.setCca(bool checks) { checksChannel = checks; }

    async command void StackBackoff.setCongestionBackoff(uint16_t ticks) {
        host_request(HOST_RADIO_BACKOFF, ticks, 0, NULL);
    }

    async command void RadioBackoff.setInitialBackoff[am_id_t type](uint16_t ticks) {
        call StackBackoff.setInitialBackoff(ticks);
    }

    async command void RadioBackoff.setCongestionBackoff[am_id_t type](uint16_t ticks) {
        call StackBackoff.setCongestionBackoff(ticks);
    }

    async command void RadioBackoff.setCca[am_id_t type](bool checks) {
        call StackBackoff.setCca(checks);
    }

    event void Config.syncDone(error_t error) {}

    default event void SplitControl.startDone(error_t error) {}
    default event void SplitControl.stopDone(error_t error) {}
    default async event void StackBackoff.requestInitialBackoff(message_t *message) {}
    default async event void StackBackoff.requestCongestionBackoff(message_t *message) {}
    default async event void RadioBackoff.requestInitialBackoff[am_id_t type](message_t *message) {}
    default async event void RadioBackoff.requestCongestionBackoff[am_id_t type](message_t *message) {}
    default async event void RadioBackoff.requestCca[am_id_t type](message_t *message) {}
}
