/* An SSP as a polled SPI master at 6.5 MHz. A byte takes 16 cycles at 13 MHz, which is too few to be
 * worth an interrupt. */
#ifndef SPI_H
#define SPI_H

#include "pxa271.h"

enum { SSP1 = 0x41000000, SSP3 = 0x41900000 };
#define SSCR0(port) REGISTER((port) + 0x00)
#define SSCR1(port) REGISTER((port) + 0x04)
#define SSSR(port) REGISTER((port) + 0x08)
#define SSDR(port) REGISTER((port) + 0x10)
enum { SSCR0_ENABLED = 1 << 7, SSCR0_HALF_CLOCK = 1 << 8, SSSR_BUSY = 1 << 4, SPI_FIFO_WORDS = 16 };
enum { SPI_MODE_0 = 0, SPI_MODE_3 = 0x18 };

static inline void spi_start(uint32_t port, uint32_t bits, uint32_t mode)
{
    SSCR1(port) = mode;
    SSCR0(port) = SSCR0_HALF_CLOCK | (bits - 1);
    SSCR0(port) = SSCR0_HALF_CLOCK | (bits - 1) | SSCR0_ENABLED;
}

static inline uint32_t spi_exchange(uint32_t port, uint32_t word)
{
    SSDR(port) = word;
    while (SSSR(port) & SSSR_BUSY) {}
    return SSDR(port);
}

static inline void spi_read(uint32_t port, uint8_t *bytes, unsigned count)
{
    while (count) {
        const unsigned burst = count < SPI_FIFO_WORDS ? count : SPI_FIFO_WORDS;
        unsigned n;
        for (n = 0; n < burst; n++) SSDR(port) = 0;
        while (SSSR(port) & SSSR_BUSY) {}
        for (n = 0; n < burst; n++) *bytes++ = SSDR(port);
        count -= burst;
    }
}

/* The answers overflow their FIFO, which is emptied by switching the port off and on. */
static inline void spi_write(uint32_t port, const uint8_t *bytes, unsigned count)
{
    const uint32_t control = SSCR0(port);
    while (count) {
        const unsigned burst = count < SPI_FIFO_WORDS ? count : SPI_FIFO_WORDS;
        unsigned n;
        for (n = 0; n < burst; n++) SSDR(port) = *bytes++;
        while (SSSR(port) & SSSR_BUSY) {}
        count -= burst;
    }
    SSCR0(port) = control & ~SSCR0_ENABLED;
    SSCR0(port) = control;
}

#endif
