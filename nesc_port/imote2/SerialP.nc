#include "Serial.h"

/* Active messages in TinyOS's serial framing. A packet from the PC may ask for an acknowledgement. */
module SerialP {
    provides interface AMSend[am_id_t type];
    provides interface Receive[am_id_t type];
    uses interface Uart;
}
implementation {
    enum { FLAG = 0x7e, ESCAPE = 0x7d, ESCAPED_BIT = 0x20, ACK = 0x43, WANTS_ACK = 0x44, PLAIN = 0x45 };
    enum { CRC_BYTES = 2, MOST_BYTES = 3 + sizeof(serial_header_t) + TOSH_DATA_LENGTH + CRC_BYTES };
    message_t buffer, *incoming = &buffer, *outgoing;
    uint8_t frame[MOST_BYTES];
    unsigned frameBytes; /* beyond MOST_BYTES if it is too long */
    bool isEscaped, isWritten;

    /* The CCITT polynomial, a byte at a time. */
    uint16_t checksum(const uint8_t *bytes, unsigned count) {
        uint32_t crc = 0;
        while (count--) {
            uint32_t mixed = (crc >> 8 ^ *bytes++) & 0xff;
            mixed ^= mixed >> 4;
            crc = crc << 8 ^ mixed << 12 ^ mixed << 5 ^ mixed;
        }
        return crc;
    }

    /* `bytes` has room for the checksum. */
    error_t writeFrame(uint8_t *bytes, unsigned count) {
        const uint16_t crc = checksum(bytes, count);
        uint8_t line[2 * MOST_BYTES + 2], *end = line;
        unsigned n;
        bytes[count++] = crc;
        bytes[count++] = crc >> 8;
        *end++ = FLAG;
        for (n = 0; n < count; n++) {
            const bool isSpecial = bytes[n] == FLAG || bytes[n] == ESCAPE;
            if (isSpecial) *end++ = ESCAPE;
            *end++ = isSpecial ? bytes[n] ^ ESCAPED_BIT : bytes[n];
        }
        *end++ = FLAG;
        return call Uart.write(line, end - line);
    }

    void finish(error_t error) {
        message_t *message = outgoing;
        outgoing = NULL;
        isWritten = FALSE;
        signal AMSend.sendDone[message->header.type](message, error);
    }

    /* This takes a third of a millisecond, for which a bridge's answer on the radio should not wait. */
    task void writeMessage() {
        uint8_t bytes[MOST_BYTES];
        serial_header_t *header = (serial_header_t *)(bytes + 2);
        error_t error;
        bytes[0] = PLAIN;
        bytes[1] = TOS_SERIAL_ACTIVE_MESSAGE_ID;
        header->dest = outgoing->header.destination;
        header->src = outgoing->header.source;
        header->length = outgoing->header.length;
        header->group = TOS_AM_GROUP;
        header->type = outgoing->header.type;
        memcpy(header + 1, outgoing->data, header->length);
        error = writeFrame(bytes, 2 + sizeof *header + header->length);
        isWritten = TRUE;
        if (error != SUCCESS) finish(error);
    }

    command error_t AMSend.send[am_id_t type](am_addr_t destination, message_t *message,
                                              uint8_t length) {
        if (outgoing) return EBUSY;
        if (length > TOSH_DATA_LENGTH) return ESIZE;
        outgoing = message;
        message->header.destination = destination;
        message->header.length = length;
        message->header.type = type;
        return post writeMessage();
    }

    event void Uart.written() {
        if (isWritten) finish(SUCCESS);
    }

    /* From the dispatch byte on. */
    void deliver(const uint8_t *bytes, unsigned count) {
        const serial_header_t *header = (const serial_header_t *)(bytes + 1);
        if (count < 1 + sizeof *header || bytes[0] != TOS_SERIAL_ACTIVE_MESSAGE_ID) return;
        if (count != 1 + sizeof *header + header->length || header->length > TOSH_DATA_LENGTH) return;
        incoming->header.source = header->src;
        incoming->header.destination = header->dest;
        incoming->header.group = header->group;
        incoming->header.type = header->type;
        incoming->header.length = header->length;
        memcpy(incoming->data, header + 1, header->length);
        incoming = signal Receive.receive[header->type](incoming, incoming->data, header->length);
    }

    void takeFrame(unsigned count) {
        uint8_t answer[2 + CRC_BYTES];
        if (checksum(frame, count) != (frame[count] | frame[count + 1] << 8)) return;
        if (frame[0] == PLAIN) deliver(frame + 1, count - 1);
        if (frame[0] != WANTS_ACK) return;
        answer[0] = ACK;
        answer[1] = frame[1];
        writeFrame(answer, 2);
        deliver(frame + 2, count - 2);
    }

    event void Uart.received(uint8_t byte) {
        if (byte == FLAG) {
            if (frameBytes >= 2 + CRC_BYTES && frameBytes <= MOST_BYTES)
                takeFrame(frameBytes - CRC_BYTES);
            frameBytes = 0;
        } else if (byte != ESCAPE && frameBytes <= MOST_BYTES && frameBytes++ < MOST_BYTES) {
            frame[frameBytes - 1] = isEscaped ? byte ^ ESCAPED_BIT : byte;
        }
        isEscaped = byte == ESCAPE;
    }

    command void *AMSend.getPayload[am_id_t type](message_t *message, uint8_t length) {
        return length <= TOSH_DATA_LENGTH ? message->data : NULL;
    }

    command uint8_t AMSend.maxPayloadLength[am_id_t type]() { return TOSH_DATA_LENGTH; }
    command error_t AMSend.cancel[am_id_t type](message_t *message) { return FAIL; }
    default event void AMSend.sendDone[am_id_t type](message_t *message, error_t error) {}

    default event message_t *Receive.receive[am_id_t type](message_t *message, void *payload,
                                                           uint8_t length) {
        return message;
    }
}
