/* The CC2420's commands. Only tasks use its SPI, so no two of them can overlap. */
#ifndef RADIO_CHIP_H
#define RADIO_CHIP_H

#include "spi.h"

enum { SNOP = 0, SXOSCON = 1, SRXON = 3, STXON = 4, STXONCCA = 5, SFLUSHRX = 8, SFLUSHTX = 9 };
enum {
    MDMCTRL0 = 0x11, MDMCTRL1 = 0x12, TXCTRL = 0x15, RXCTRL1 = 0x17, FSCTRL = 0x18, SECCTRL0 = 0x19,
    IOCFG0 = 0x1c, TXFIFO = 0x3e, RXFIFO = 0x3f
};
enum { RSSI_VALID = 1 << 1, TX_ACTIVE = 1 << 3, TX_UNDERFLOW = 1 << 5, OSCILLATOR_STABLE = 1 << 6 };

/* Returns the status from just before the command. */
static inline uint8_t cc2420_begin(uint8_t first)
{
    pin_set(PIN_RADIO_SELECT, FALSE);
    return spi_exchange(SSP3, first);
}

static inline void cc2420_end(void) { pin_set(PIN_RADIO_SELECT, TRUE); }

static inline uint8_t cc2420_strobe(uint8_t strobe)
{
    const uint8_t status = cc2420_begin(strobe);
    cc2420_end();
    return status;
}

static inline void cc2420_write(uint8_t first, const uint8_t *bytes, unsigned count)
{
    cc2420_begin(first);
    spi_write(SSP3, bytes, count);
    cc2420_end();
}

static inline void cc2420_set(uint8_t address, uint16_t value)
{
    uint8_t bytes[2];
    bytes[0] = value >> 8;
    bytes[1] = value;
    cc2420_write(address, bytes, 2);
}

static inline void cc2420_set_addresses(uint16_t pan, uint16_t address)
{
    enum { IN_RAM = 0x80, PAN_LOW_BITS = 0x68, PAN_BANK = 0x80 };
    uint8_t bytes[5];
    bytes[0] = PAN_BANK;
    bytes[1] = pan;
    bytes[2] = pan >> 8;
    bytes[3] = address;
    bytes[4] = address >> 8;
    cc2420_write(IN_RAM | PAN_LOW_BITS, bytes, sizeof bytes);
}

/* What follows the length byte of an active message. */
typedef nx_struct air_header_t {
    nxle_uint16_t control;
    nx_uint8_t sequence;
    nxle_uint16_t pan, destination, source;
    nx_uint8_t network, type;
} air_header_t;

enum { CONTROL_DATA = 0x8841, CONTROL_ACK = 0x0002, CONTROL_WANTS_ACK = 0x0020, NOT_6LOWPAN = 0x3f };
enum { CHECKSUM_BYTES = 2, ACK_BYTES = 5, MOST_FRAME_BYTES = 127, STAMP_BYTES = 4, FULL_POWER = 31 };
enum { RSSI_OFFSET_DB = 45 };

#endif
