#include "AM.h"
#include "TimeSyncMessage.h"
#include "Timer.h"
#include "radio_chip.h"

/* One frame at a time, with TinyOS's back-offs and its two checks of the channel.
 *
 * A time stamp's last four bytes go into the FIFO only once the frame has begun. If they come too
 * late, the chip breaks the frame off, so a wrong time is never sent. */
module RadioSendP {
    provides interface AMSend[am_id_t type];
    provides interface RadioBackoff[am_id_t type];
    provides interface Transmitter;
    uses interface Alarm<T32khz, uint32_t>;
}
implementation {
    enum {
        LEAST_TICKS = 10,
        FIRST_SPREAD = 310,
        CONGESTION_SPREAD = 70,
        ACK_TICKS = 256,
        GIVE_UP_TICKS = 320
    };
    norace enum { FREE, FIRST_CHECK, SECOND_CHECK, STARTING, SENDING, SENT, AWAITING_ACK } state;
    message_t *outgoing;
    bool isAllowed, isCancelled;
    uint8_t sequence;
    uint32_t randomState;
    norace bool checksChannel;
    norace uint16_t backoffTicks;
    norace uint32_t beganAt;

    /* Marsaglia's xorshift. The crystal and the address tell motes and boots apart. */
    uint16_t randomBelow(uint16_t limit) {
        if (!randomState) randomState = (call Alarm.getNow() + 65537u * TOS_NODE_ID) * 2654435761u | 1;
        randomState ^= randomState << 13;
        randomState ^= randomState >> 17;
        randomState ^= randomState << 5;
        return (randomState >> 16) * limit >> 16;
    }

    void backOff() {
        state = FIRST_CHECK;
        call Alarm.start(backoffTicks < LEAST_TICKS ? LEAST_TICKS : backoffTicks + 1);
    }

    bool isStamped() {
        return outgoing->header.type == AM_TIMESYNCMSG &&
               outgoing->header.length >= sizeof(timesync_footer_t);
    }

    void load() {
        enum { POWER_AMPLIFIER = 0xa0e0 };
        const uint8_t length = outgoing->header.length, power = outgoing->header.power;
        air_header_t header;
        header.control = CONTROL_DATA | (outgoing->header.wants_ack ? CONTROL_WANTS_ACK : 0);
        header.sequence = ++sequence;
        header.pan = TOS_AM_GROUP;
        header.destination = outgoing->header.destination;
        header.source = TOS_NODE_ID;
        header.network = NOT_6LOWPAN;
        header.type = outgoing->header.type;
        cc2420_set(TXCTRL, POWER_AMPLIFIER | (power ? power & FULL_POWER : FULL_POWER));
        cc2420_strobe(SFLUSHTX);
        cc2420_begin(TXFIFO);
        spi_exchange(SSP3, sizeof header + length + CHECKSUM_BYTES);
        spi_write(SSP3, (const uint8_t *)&header, sizeof header);
        spi_write(SSP3, (const uint8_t *)outgoing->data, length - (isStamped() ? STAMP_BYTES : 0));
        cc2420_end();
    }

    command error_t AMSend.send[am_id_t type](am_addr_t destination, message_t *message,
                                              uint8_t length) {
        if (!isAllowed) return FAIL;
        if (state != FREE) return EBUSY;
        if (length > TOSH_DATA_LENGTH) return ESIZE;
        if (!randomState) sequence = randomBelow(256);
        outgoing = message;
        message->header.destination = destination;
        message->header.type = type;
        message->header.length = length;
        message->header.acked = isCancelled = FALSE;
        checksChannel = TRUE;
        backoffTicks = LEAST_TICKS + randomBelow(FIRST_SPREAD);
        signal RadioBackoff.requestCca[type](message);
        if (checksChannel) signal RadioBackoff.requestInitialBackoff[type](message);
        else backoffTicks = 0;
        backOff();
        load();
        return SUCCESS;
    }

    void finish(error_t error) {
        state = FREE;
        call Alarm.stop();
        signal AMSend.sendDone[outgoing->header.type](outgoing, error);
    }

    bool begins() {
        cc2420_strobe(checksChannel ? STXONCCA : STXON);
        return (cc2420_strobe(SNOP) & TX_ACTIVE) != 0;
    }

    /* The quiet at the first check may be only the gap before somebody's acknowledgement. */
    void tryChannel() {
        if ((cc2420_strobe(SNOP) & (TX_ACTIVE | RSSI_VALID)) != RSSI_VALID) {
            call Alarm.start(0); /* The chip is answering a frame, or has only just begun to listen. */
        } else if (state == FIRST_CHECK && checksChannel && pin_is_high(PIN_RADIO_CCA)) {
            state = SECOND_CHECK;
            call Alarm.start(LEAST_TICKS);
        } else if ((state == SECOND_CHECK || !checksChannel) && begins()) {
            state = STARTING;
            call Alarm.start(GIVE_UP_TICKS);
        } else {
            backoffTicks = LEAST_TICKS + randomBelow(CONGESTION_SPREAD);
            signal RadioBackoff.requestCongestionBackoff[outgoing->header.type](outgoing);
            backOff();
        }
    }

    task void alarmFired() {
        if (state == FREE || call Alarm.isRunning()) return;
        if (state > SECOND_CHECK) finish(state == AWAITING_ACK ? SUCCESS : ERETRY);
        else if (isCancelled) finish(ECANCEL);
        else tryChannel();
    }

    task void addStamp() {
        nx_uint32_t ahead[1];
        if (!isStamped()) return;
        memcpy(ahead, outgoing->data + outgoing->header.length - STAMP_BYTES, STAMP_BYTES);
        ahead[0] = ahead[0] - beganAt;
        cc2420_write(TXFIFO, (const uint8_t *)ahead, STAMP_BYTES);
    }

    task void frameEnded() {
        if (state != SENT) return;
        if (cc2420_strobe(SNOP) & TX_UNDERFLOW) {
            finish(FAIL);
        } else if (outgoing->header.wants_ack) {
            state = AWAITING_ACK;
            call Alarm.start(ACK_TICKS);
        } else {
            finish(SUCCESS);
        }
    }

    async command bool Transmitter.takeEdge(bool isRising, uint32_t ticks) {
        if (state == STARTING && isRising) {
            state = SENDING;
            beganAt = ticks;
            post addStamp();
        } else if (state == SENDING) {
            state = SENT;
            post frameEnded();
        } else {
            return FALSE;
        }
        return TRUE;
    }

    command void Transmitter.takeAck(uint8_t answered) {
        if (state != AWAITING_ACK || answered != sequence) return;
        outgoing->header.acked = TRUE;
        finish(SUCCESS);
    }

    command error_t AMSend.cancel[am_id_t type](message_t *message) {
        if (message != outgoing || (state != FIRST_CHECK && state != SECOND_CHECK)) return FAIL;
        isCancelled = TRUE;
        return SUCCESS;
    }

    command void *AMSend.getPayload[am_id_t type](message_t *message, uint8_t length) {
        return length <= TOSH_DATA_LENGTH ? message->data : NULL;
    }

    command uint8_t AMSend.maxPayloadLength[am_id_t type]() { return TOSH_DATA_LENGTH; }
    command void Transmitter.allow(bool allowed) { isAllowed = allowed; }
    command bool Transmitter.isBusy() { return state != FREE; }
    async event void Alarm.fired() { post alarmFired(); }
    async command void RadioBackoff.setInitialBackoff[am_id_t type](uint16_t ticks) {
        backoffTicks = ticks;
    }
    async command void RadioBackoff.setCongestionBackoff[am_id_t type](uint16_t ticks) {
        backoffTicks = ticks;
    }
    async command void RadioBackoff.setCca[am_id_t type](bool checks) { checksChannel = checks; }

    default event void AMSend.sendDone[am_id_t type](message_t *message, error_t error) {}
    default async event void RadioBackoff.requestInitialBackoff[am_id_t type](message_t *message) {}
    default async event void RadioBackoff.requestCongestionBackoff[am_id_t type](message_t *message) {}
    default async event void RadioBackoff.requestCca[am_id_t type](message_t *message) {}
}
