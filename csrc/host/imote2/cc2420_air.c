/* The CC2420's radio side: sending, receiving, address recognition, acknowledgements and its four
 * pins. Read: MSPSim's CC2420, for the states, their times and the pins. Recalled from the datasheet:
 * the modes of the clear channel assessment. The emulator's medium decides which frames are intact.
 *
 * Bytes enter and leave the FIFOs at their own times, but the chip is looked at only when the
 * processor uses it or a pin may change. */
#include <math.h>
#include <string.h>

#include "host/imote2/board_private.h"

enum { AUTO_ACK = 1 << 4, AUTO_CRC = 1 << 5, RECOGNISES_ADDRESSES = 1 << 11 };
enum { TYPE = 7, TYPE_BEACON = 0, TYPE_ACK = 2, FRAME_PENDING = 1 << 4, ACK_REQUEST = 1 << 5 };
enum { DELIMITER_BYTES = 5, CHECKSUM_BYTES = 2, ACK_LENGTH = 5, RSSI_BYTES = 4 };
enum { RSSI_OFFSET_DB = 45, SHOWS_OSCILLATOR = 24 };

/* When the delimiter and that many further bytes of a frame have gone by. */
static int64_t time_of(const im2_board *board, const im2_signal *signal, uint32_t bytes)
{
    return signal->start + (DELIMITER_BYTES + bytes) * board->config.byte_ns;
}

void cc2420_enter(im2_board *board, enum cc2420_state state)
{
    cc2420 *chip = &board->radio;
    const int channel = 11 + ((chip->registers[FSCTRL] & 0x3ff) - 357) / 5;
    const int power = state >= LISTENING ? IM2_RADIO_ON
                      : state >= OSCILLATOR_STARTING ? IM2_RADIO_IDLE
                      : state == POWERED_DOWN ? IM2_RADIO_POWER_DOWN : IM2_RADIO_OFF;
    if (chip->state == SENDING && board->now < chip->out.signal.end)
        im2_tell(board, IM2_TRANSMIT_CUT, 0, 0);
    if (power != chip->power || (power == IM2_RADIO_ON && channel != chip->channel)) {
        memset(chip->signals, 0, sizeof chip->signals);
        im2_tell(board, IM2_RADIO, chip->power = power, chip->channel = channel);
    }
    chip->state = state;
}

void cc2420_listen(im2_board *board, int64_t delay)
{
    cc2420 *chip = &board->radio;
    cc2420_enter(board, chip->in.has_overflowed ? OVERFLOWED : LISTENING);
    chip->ready_at = board->now + delay;
    if (delay) chip->rssi_valid_at = chip->ready_at + RSSI_BYTES * board->config.byte_ns;
}

/* The channel. */

static int is_on_air(const im2_board *board, const im2_signal *signal)
{
    return signal->start <= board->now && board->now < signal->end;
}

static int8_t as_rssi(double milliwatts)
{
    return (int8_t)fmax(fmin(round(10 * log10(milliwatts)) + RSSI_OFFSET_DB, INT8_MAX), INT8_MIN);
}

int cc2420_is_rssi_valid(const im2_board *board)
{
    const cc2420 *chip = &board->radio;
    return chip->state >= LISTENING && chip->state != SENDING && board->now >= chip->rssi_valid_at;
}

int8_t cc2420_rssi(const im2_board *board)
{
    double milliwatts = board->radio.noise_mw;
    if (!cc2420_is_rssi_valid(board)) return INT8_MIN;
    for (int n = 0; n < MOST_SIGNALS; n++) {
        if (is_on_air(board, &board->radio.signals[n]))
            milliwatts += board->radio.signals[n].milliwatts;
    }
    return as_rssi(milliwatts);
}

int cc2420_is_clear(const im2_board *board)
{
    enum { BY_ENERGY = 1 << 6, BY_CARRIER = 1 << 7 };
    const cc2420 *chip = &board->radio;
    const int mode = chip->registers[MDMCTRL0];
    if (!cc2420_is_rssi_valid(board)) return 0;
    for (int n = 0; n < MOST_SIGNALS && mode & BY_CARRIER; n++) {
        if (chip->signals[n].is_audible && is_on_air(board, &chip->signals[n])) return 0;
    }
    return !(mode & BY_ENERGY) || cc2420_rssi(board) < (int8_t)(chip->registers[RSSI] >> 8);
}

void im2_radio_set_noise(im2_board *board, double milliwatts)
{
    board->radio.noise_mw = milliwatts;
    im2_radio_update(board);
}

/* With more frames on the air than there are places, the faintest is forgotten. */
void im2_radio_signal_begins(im2_board *board, const im2_signal *signal)
{
    im2_signal *place = board->radio.signals;
    for (im2_signal *other = place; other < board->radio.signals + MOST_SIGNALS; other++) {
        if (place->end > board->now &&
            (other->end <= board->now || other->milliwatts < place->milliwatts)) {
            place = other;
        }
    }
    if (place->end <= board->now || place->milliwatts < signal->milliwatts) *place = *signal;
    im2_radio_update(board);
}

/* Sending. */

void cc2420_send(im2_board *board, int is_ack)
{
    cc2420 *chip = &board->radio;
    im2_signal *signal = &chip->out.signal;
    if (!is_ack && (!chip->out.loaded || (chip->ram[0] & 0x7f) < 3)) {
        im2_fail(board, "tells the CC2420 to send before a frame's length is in its TXFIFO");
        return;
    }
    cc2420_enter(board, SENDING);
    chip->ready_at = board->now + board->config.turnaround_ns;
    chip->out.is_ack = is_ack;
    chip->out.adds_checksum = is_ack || chip->registers[MDMCTRL0] & AUTO_CRC;
    chip->out.shifted = 0;
    signal->length = is_ack ? ACK_LENGTH : chip->ram[0] & 0x7f;
    signal->start = chip->ready_at;
    signal->end = time_of(board, signal, 1u + signal->length);
    if (is_ack) {
        signal->bytes[0] = TYPE_ACK | (chip->out.ack_is_pending ? FRAME_PENDING : 0);
        signal->bytes[1] = 0;
        signal->bytes[2] = chip->in.sequence;
    }
    im2_tell(board, IM2_TRANSMIT, signal->start, chip->registers[TXCTRL] & 31);
}

static uint32_t bytes_from_fifo(const cc2420 *chip)
{
    return chip->out.is_ack
               ? 0
               : chip->out.signal.length - (chip->out.adds_checksum ? CHECKSUM_BYTES : 0u);
}

static void go_on_sending(im2_board *board)
{
    cc2420 *chip = &board->radio;
    im2_signal *signal = &chip->out.signal;
    while (chip->out.shifted < bytes_from_fifo(chip) &&
           time_of(board, signal, 1 + chip->out.shifted) <= board->now) {
        if (1 + chip->out.shifted >= chip->out.loaded) {
            chip->out.has_underflowed = 1;
            cc2420_listen(board, board->config.turnaround_ns);
            return;
        }
        signal->bytes[chip->out.shifted] = chip->ram[1 + chip->out.shifted];
        chip->out.shifted++;
    }
    if (board->now < signal->end) return;
    if (!chip->out.is_ack) chip->out.is_stale = 1;
    cc2420_listen(board, board->config.turnaround_ns);
}

int im2_radio_sent(const im2_board *board, im2_signal *signal)
{
    const cc2420 *chip = &board->radio;
    *signal = chip->out.signal;
    for (uint32_t n = chip->out.shifted; n < bytes_from_fifo(chip); n++)
        signal->bytes[n] = chip->ram[1 + n];
    return chip->out.adds_checksum;
}

/* Receiving. */

/* How many bytes the chip needs, with the length byte, to tell whom a frame is for. */
static uint32_t address_end(const im2_signal *signal)
{
    enum { SHORT = 2, LONG = 3 };
    const int mode = signal->bytes[1] >> 2 & 3;
    return mode == SHORT ? 8 : mode == LONG ? 14 : 3;
}

static int is_for_us(const cc2420 *chip, const im2_signal *signal)
{
    static const uint8_t EVERYONE[2] = {0xff, 0xff};
    const int type = signal->bytes[0] & TYPE;
    const uint8_t *pan = signal->bytes + 3, *address = signal->bytes + 5;
    if (!(chip->registers[MDMCTRL0] & RECOGNISES_ADDRESSES) || type == TYPE_BEACON ||
        type == TYPE_ACK)
        return 1;
    if (type > 3 || (memcmp(pan, chip->ram + RAM_PAN, 2) && memcmp(pan, EVERYONE, 2))) return 0;
    if (address_end(signal) == 14) return !memcmp(address, chip->ram + RAM_LONG_ADDRESS, 8);
    return address_end(signal) == 8 &&
           (!memcmp(address, chip->ram + RAM_SHORT_ADDRESS, 2) || !memcmp(address, EVERYONE, 2));
}

/* It takes the first frame whose whole preamble it could hear. */
static void look_for_delimiter(im2_board *board)
{
    cc2420 *chip = &board->radio;
    const im2_signal *first = NULL;
    for (const im2_signal *each = chip->signals; each < chip->signals + MOST_SIGNALS; each++) {
        if (each->is_audible && each->start >= chip->ready_at && is_on_air(board, each) &&
            time_of(board, each, 0) <= board->now && (!first || each->start < first->start)) {
            first = each;
        }
    }
    if (!first) return;
    cc2420_enter(board, RECEIVING);
    chip->in.signal = *first;
    chip->in.arrived = 0;
    chip->in.is_rejected = chip->in.wants_ack = chip->in.has_good_frame = 0;
    chip->in.written = chip->in.read > chip->in.complete ? chip->in.read : chip->in.complete;
    chip->in.complete = chip->in.written;
}

static void take_bytes(im2_board *board, uint32_t count)
{
    cc2420 *chip = &board->radio;
    const im2_signal *signal = &chip->in.signal;
    while (chip->in.arrived < count && !chip->in.is_rejected) {
        if (chip->in.written - chip->in.read == FIFO_BYTES) {
            chip->in.has_overflowed = 1;
            cc2420_enter(board, OVERFLOWED);
            return;
        }
        const uint32_t n = chip->in.arrived++;
        chip->ram[RAM_RXFIFO + chip->in.written++ % FIFO_BYTES] =
            n ? signal->bytes[n - 1] : signal->length;
        if (chip->in.arrived == address_end(signal) && !is_for_us(chip, signal)) {
            chip->in.is_rejected = 1;
            chip->in.written = chip->in.read > chip->in.complete ? chip->in.read : chip->in.complete;
        }
    }
}

/* The last two bytes wait for the medium's word. */
static void go_on_receiving(im2_board *board)
{
    const im2_signal *signal = &board->radio.in.signal;
    const int64_t gone = (board->now - time_of(board, signal, 0)) / board->config.byte_ns;
    const int64_t before_checksum = 1 + signal->length - CHECKSUM_BYTES;
    take_bytes(board, (uint32_t)(gone < before_checksum ? gone : before_checksum));
}

int im2_radio_follows(im2_board *board, const im2_signal *signal)
{
    return board->radio.state == RECEIVING && board->radio.in.signal.number == signal->number;
}

/* Assumed: the correlation rises from 50 to 110 over 12 dB above the noise. */
static uint8_t link_quality(const cc2420 *chip)
{
    return (uint8_t)fmax(fmin(50 + 50 * log10(chip->in.signal.milliwatts / chip->noise_mw), 110), 50);
}

int im2_radio_signal_ends(im2_board *board, const im2_signal *signal, int is_intact)
{
    cc2420 *chip = &board->radio;
    const int control = chip->registers[MDMCTRL0];
    im2_pass_time(board, chip->in.signal.end);
    im2_radio_update(board);
    if (!im2_radio_follows(board, signal)) return 0;
    uint8_t *bytes = chip->in.signal.bytes;
    const uint32_t length = chip->in.signal.length;
    memcpy(bytes, signal->bytes, length);
    if (control & AUTO_CRC) {
        bytes[length - 2] = (uint8_t)as_rssi(chip->in.signal.milliwatts);
        bytes[length - 1] = (uint8_t)(is_intact << 7 | link_quality(chip));
    } else if (!is_intact) {
        bytes[length - 1] ^= 1;
    }
    take_bytes(board, 1 + length);
    const int is_stored = chip->state == RECEIVING && !chip->in.is_rejected;
    if (is_stored) {
        /* The sender may have changed its bytes since they were first shown, to add a time stamp. */
        for (uint32_t n = 0; n < length; n++) {
            chip->ram[RAM_RXFIFO + (chip->in.written - length + n) % FIFO_BYTES] = bytes[n];
        }
        chip->in.complete = chip->in.written;
        chip->in.sequence = bytes[2];
    }
    chip->in.has_good_frame = is_stored && is_intact;
    const int answers =
        control & AUTO_ACK && control & RECOGNISES_ADDRESSES && bytes[0] & ACK_REQUEST;
    if (chip->in.has_good_frame && (answers || chip->in.wants_ack)) cc2420_send(board, 1);
    else cc2420_listen(board, 0);
    im2_radio_update(board);
    return is_stored && is_intact;
}

/* The pins, and when they may next change. */

static void set_pins(im2_board *board)
{
    enum { CCA_LOW = 7, SFD_LOW, FIFOP_LOW, FIFO_LOW };
    const cc2420 *chip = &board->radio;
    const int config = chip->registers[IOCFG0], is_receiving = chip->state == RECEIVING;
    const uint32_t threshold = chip->registers[IOCFG0] & 0x7fu;
    const uint32_t stored = chip->in.written - chip->in.read;
    const int has_frame = !chip->in.frame_left && chip->in.read < chip->in.complete;
    const int awaits_address = is_receiving && chip->registers[MDMCTRL0] & RECOGNISES_ADDRESSES &&
                               chip->in.arrived < address_end(&chip->in.signal);
    const int fifop = chip->in.has_overflowed || has_frame || (stored > threshold && !awaits_address);
    const int sfd = chip->state == SENDING ? board->now >= time_of(board, &chip->out.signal, 0)
                                           : is_receiving && !chip->in.is_rejected;
    const int shows_oscillator = (chip->registers[IOCFG1] & 31) == SHOWS_OSCILLATOR;
    const int cca = shows_oscillator ? chip->state >= STANDING_BY : cc2420_is_clear(board);
    im2_gpio_set_input(board, PIN_RADIO_FIFO,
                       (stored && !chip->in.has_overflowed) ^ (config >> FIFO_LOW & 1));
    im2_gpio_set_input(board, PIN_RADIO_FIFOP, fifop ^ (config >> FIFOP_LOW & 1));
    im2_gpio_set_input(board, PIN_RADIO_SFD, sfd ^ (config >> SFD_LOW & 1));
    im2_gpio_set_input(board, PIN_RADIO_CCA, cca ^ (config >> CCA_LOW & 1));
}

static void consider(const im2_board *board, int64_t time, int64_t *next)
{
    if (time > board->now && time < *next) *next = time;
}

static int64_t next_change(const im2_board *board)
{
    const cc2420 *chip = &board->radio;
    int64_t next = IM2_NEVER;
    if (chip->state == OSCILLATOR_STARTING) return chip->ready_at;
    if (chip->state < LISTENING) return IM2_NEVER;
    if (chip->state == SENDING) {
        consider(board, time_of(board, &chip->out.signal, 0), &next);
        consider(board, chip->out.signal.end, &next);
        if (chip->out.loaded <= bytes_from_fifo(chip)) {
            consider(board, time_of(board, &chip->out.signal, chip->out.loaded), &next);
        }
        return next;
    }
    consider(board, chip->rssi_valid_at, &next);
    for (const im2_signal *each = chip->signals; each < chip->signals + MOST_SIGNALS; each++) {
        if (each->end <= board->now) continue;
        consider(board, each->start, &next);
        consider(board, time_of(board, each, 0), &next);
        consider(board, each->end, &next);
    }
    if (chip->state == RECEIVING && !chip->in.is_rejected) {
        const im2_signal *signal = &chip->in.signal;
        const uint32_t at_empty = chip->in.arrived - (chip->in.written - chip->in.read);
        consider(board, time_of(board, signal, address_end(signal)), &next);
        consider(board, time_of(board, signal, at_empty + 1), &next);
        consider(board, time_of(board, signal, at_empty + 1 + (chip->registers[IOCFG0] & 0x7fu)),
                 &next);
        consider(board, time_of(board, signal, at_empty + 1 + FIFO_BYTES), &next);
    }
    return next;
}

void im2_radio_update(im2_board *board)
{
    cc2420 *chip = &board->radio;
    if (chip->state == OSCILLATOR_STARTING && board->now >= chip->ready_at)
        cc2420_enter(board, STANDING_BY);
    if (chip->state == SENDING) go_on_sending(board);
    if (chip->state == LISTENING) look_for_delimiter(board);
    if (chip->state == RECEIVING) go_on_receiving(board);
    set_pins(board);
    im2_set_alarm(board, ALARM_RADIO, next_change(board));
}
