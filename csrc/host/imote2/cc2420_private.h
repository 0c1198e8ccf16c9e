/* The CC2420's state, shared by its SPI side (cc2420.c) and its radio side (cc2420_air.c). */
#ifndef IM2_CC2420_PRIVATE_H
#define IM2_CC2420_PRIVATE_H

#include "host/imote2/board.h"

enum cc2420_register {
    MAIN = 0x10, MDMCTRL0 = 0x11, RSSI = 0x13, TXCTRL = 0x15, FSCTRL = 0x18, IOCFG0 = 0x1c,
    IOCFG1 = 0x1d, TXFIFO = 0x3e, RXFIFO = 0x3f
};
enum { RAM_RXFIFO = 0x80, RAM_LONG_ADDRESS = 0x160, RAM_PAN = 0x168, RAM_SHORT_ADDRESS = 0x16a };
enum { FIFO_BYTES = 128, MOST_SIGNALS = 16 };

/* From LISTENING on, the chip draws its full current. */
enum cc2420_state {
    UNPOWERED,
    POWERED_DOWN,
    OSCILLATOR_STARTING,
    STANDING_BY,
    LISTENING,
    RECEIVING,
    OVERFLOWED,
    SENDING
};

typedef struct cc2420 {
    enum cc2420_state state;
    int power, channel; /* as last reported */
    int64_t ready_at; /* the oscillator or the synthesiser, as the state has it */
    int64_t regulated_at, rssi_valid_at;
    int is_reset, is_selected;
    uint16_t registers[0x30];
    uint8_t ram[0x200];
    struct { uint32_t bytes, address; uint8_t command; int reads_ram; } spi;

    double noise_mw;
    im2_signal signals[MOST_SIGNALS]; /* Those that have ended are free. */
    struct {
        uint32_t written, read, complete; /* running counts of bytes, up to the last whole frame */
        uint32_t frame_left;              /* of the frame that is being read */
        im2_signal signal;
        uint32_t arrived; /* of its bytes, with the length byte */
        int is_rejected, wants_ack, has_good_frame, has_overflowed;
        uint8_t sequence;
    } in;
    struct {
        uint32_t loaded, shifted;
        int is_stale, is_ack, has_underflowed, adds_checksum, ack_is_pending;
        im2_signal signal;
    } out;
} cc2420;

static inline int64_t cc2420_frame_end(const cc2420 *chip)
{
    return chip->state == RECEIVING ? chip->in.signal.end : IM2_NEVER;
}

void cc2420_enter(im2_board *board, enum cc2420_state state);
void cc2420_listen(im2_board *board, int64_t delay);
void cc2420_send(im2_board *board, int is_ack);
int cc2420_is_rssi_valid(const im2_board *board);
int cc2420_is_clear(const im2_board *board);
int8_t cc2420_rssi(const im2_board *board);

#endif
