#include "AM.h"
#include "TimeSyncMessage.h"
#include "radio_chip.h"

/* The SFD pin rises where a frame's time is taken, and falls when the frame is whole. */
module RadioReceiveP {
    provides interface Init;
    provides interface Receive[am_id_t type];
    uses interface Interrupt as PinEdge;
    uses interface Transmitter;
}
implementation {
    enum { READ = 0x40, CHECKSUM_GOOD = 0x80 };
    message_t buffer, *incoming = &buffer;
    uint32_t roseAt, lastBeganAt;
    uint8_t arrivals; /* since a frame was last read */

    command error_t Init.init() {
        call PinEdge.enable();
        return SUCCESS;
    }

    /* With more than one frame in the FIFO, it is not known which of them the time belongs to. */
    void deliver(const air_header_t *header, uint8_t length, bool hasTime, uint32_t beganAt) {
        const uint8_t *payload = (const uint8_t *)(header + 1);
        incoming->header.source = header->source;
        incoming->header.destination = header->destination;
        incoming->header.group = header->pan;
        incoming->header.type = header->type;
        incoming->header.length = length;
        incoming->header.rssi_dbm = (int8_t)payload[length] - RSSI_OFFSET_DB;
        incoming->header.is_stamped =
            hasTime && header->type == AM_TIMESYNCMSG && length >= sizeof(timesync_footer_t);
        memcpy(incoming->data, payload, length);
        if (incoming->header.is_stamped) {
            timesync_footer_t *footer = (timesync_footer_t *)(incoming->data + length) - 1;
            footer->timestamp += beganAt;
        }
        incoming = signal Receive.receive[header->type](incoming, incoming->data, length);
    }

    task void readFrame() {
        uint8_t frame[MOST_FRAME_BYTES], length, count;
        const air_header_t *header = (const air_header_t *)frame;
        uint32_t beganAt;
        atomic {
            count = arrivals;
            beganAt = lastBeganAt;
            arrivals = 0;
        }
        if (!pin_is_high(PIN_RADIO_FIFOP)) return;
        /* That is an overflow. The datasheet asks for two flushes. */
        if (!pin_is_high(PIN_RADIO_FIFO)) {
            cc2420_strobe(SFLUSHRX);
            cc2420_strobe(SFLUSHRX);
            return;
        }
        cc2420_begin(READ | RXFIFO);
        length = spi_exchange(SSP3, 0) & MOST_FRAME_BYTES;
        spi_read(SSP3, frame, length);
        cc2420_end();
        if (pin_is_high(PIN_RADIO_FIFOP)) post readFrame();
        if (length < ACK_BYTES || !(frame[length - 1] & CHECKSUM_GOOD)) return;
        if (length == ACK_BYTES && header->control == CONTROL_ACK)
            call Transmitter.takeAck(header->sequence);
        length -= sizeof *header + CHECKSUM_BYTES; /* A short frame wraps round to a long one. */
        if (length <= TOSH_DATA_LENGTH && (header->control & ~CONTROL_WANTS_ACK) == CONTROL_DATA &&
            header->network == NOT_6LOWPAN) {
            deliver(header, length, count == 1, beganAt);
        }
    }

    async event void PinEdge.fired() {
        uint32_t now;
        bool isRising;
        if (!pin_take_edge(PIN_RADIO_SFD)) return;
        now = OSCR4;
        isRising = pin_is_high(PIN_RADIO_SFD);
        if (call Transmitter.takeEdge(isRising, now)) return;
        if (isRising) {
            roseAt = now;
        } else if (pin_is_high(PIN_RADIO_FIFOP)) {
            lastBeganAt = roseAt;
            arrivals++;
            post readFrame();
        }
    }

    default event message_t *Receive.receive[am_id_t type](message_t *message, void *payload,
                                                           uint8_t length) {
        return message;
    }
}
