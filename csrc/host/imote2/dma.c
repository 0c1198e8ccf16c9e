/* The DMA controller without descriptors, between memory and the standard UART or within memory.
 * Read: TinyOS's register map and serial driver. A transfer takes no time of its own. */
#include "host/imote2/board_private.h"

enum {
    DCSR_END = 0x80,
    DALGN = 0xa0,
    DINT = 0xf0,
    DRCMR = 0x100,
    DESCRIPTORS = 0x200,
    DESCRIPTORS_END = 0x400
};
enum { DRCMR64 = 0x1100 };
enum { BUS_ERROR = 1, STARTED = 2, ENDED = 4, STOPPED = 8, FLAGS = BUS_ERROR | STARTED | ENDED };
enum { LENGTH = 0x1fff, END_INTERRUPT = 1 << 21, MAPPED = 1 << 7 };
enum { UART_DATA = 0x40700000, UART_RECEIVES = 19, UART_SENDS = 20 };
#define RUN BIT(31)
#define NO_DESCRIPTORS BIT(30)
#define STOP_INTERRUPT BIT(29)
#define SOURCE_ADVANCES BIT(31)
#define TARGET_ADVANCES BIT(30)
#define SOURCE_PACES BIT(29)
#define TARGET_PACES BIT(28)

static uint32_t interrupting_channels(const im2_board *board)
{
    uint32_t channels = 0;
    for (int number = 0; number < 32; number++) {
        const uint32_t status = board->dma.channels[number].status;
        if (status & FLAGS || (status & (STOP_INTERRUPT | RUN)) == STOP_INTERRUPT)
            channels |= BIT(number);
    }
    return channels;
}

static int is_asked_for(const im2_board *board, uint32_t number)
{
    const uint32_t command = board->dma.channels[number].command;
    if (!(command & (SOURCE_PACES | TARGET_PACES))) return 1;
    const int is_sending = (command & TARGET_PACES) != 0;
    return board->dma.requests[is_sending ? UART_SENDS : UART_RECEIVES] == (MAPPED | number) &&
           im2_uart_requests(board, is_sending);
}

static uint32_t access_byte(im2_board *board, uint32_t address, const uint32_t *written)
{
    if (address == UART_DATA) return im2_uart_transfer(board, written);
    if (address < board->config.flash_bytes && !written) return board->config.flash[address];
    if (address - IM2_SRAM >= IM2_SRAM_BYTES) {
        return im2_fail(board, "has DMA reach 0x%08x, which is neither memory nor the UART", address);
    }
    uint8_t *byte = board->config.sram + (address - IM2_SRAM);
    return written ? *byte = (uint8_t)*written : *byte;
}

static void move_burst(im2_board *board, struct dma_channel *channel)
{
    const uint32_t burst = 4u << (channel->command >> 16 & 3);
    for (uint32_t moved = 0; moved < burst && channel->command & LENGTH; moved++) {
        const uint32_t byte = access_byte(board, channel->source, NULL);
        access_byte(board, channel->target, &byte);
        channel->source += (channel->command & SOURCE_ADVANCES) != 0;
        channel->target += (channel->command & TARGET_ADVANCES) != 0;
        channel->command--;
    }
    if (channel->command & LENGTH) return;
    channel->status &= ~RUN;
    if (channel->command & END_INTERRUPT) channel->status |= ENDED;
}

void im2_dma_serve(im2_board *board)
{
    for (uint32_t number = 0; number < 32; number++) {
        struct dma_channel *channel = &board->dma.channels[number];
        while (channel->status & RUN && is_asked_for(board, number)) move_burst(board, channel);
    }
    im2_interrupts_set(board, IRQ_DMA, interrupting_channels(board) != 0);
}

static uint32_t access_status(im2_board *board, struct dma_channel *channel, const uint32_t *written)
{
    if (!written) return channel->status | (channel->status & RUN ? 0 : STOPPED);
    if ((*written & (RUN | NO_DESCRIPTORS)) == RUN) {
        return im2_fail(board, "runs DMA from descriptors, which the model lacks");
    }
    channel->status = (*written & (RUN | NO_DESCRIPTORS | STOP_INTERRUPT)) |
                      (channel->status & FLAGS & ~*written);
    return 0;
}

static uint32_t access(im2_board *board, uint32_t offset, const uint32_t *written)
{
    if (offset < DCSR_END) return access_status(board, &board->dma.channels[offset / 4], written);
    if (offset == DALGN) return plain_register(&board->dma.alignment, written);
    if (offset == DINT) return interrupting_channels(board);
    if (offset >= DRCMR64)
        return plain_register(&board->dma.requests[64 + (offset - DRCMR64) / 4], written);
    if (offset < DRCMR || offset >= DESCRIPTORS_END) {
        return im2_unknown_register(board, "the DMA controller", offset);
    }
    if (offset < DESCRIPTORS)
        return plain_register(&board->dma.requests[(offset - DRCMR) / 4], written);
    struct dma_channel *channel = &board->dma.channels[(offset - DESCRIPTORS) / 16];
    uint32_t *const words[4] = {&channel->descriptor, &channel->source, &channel->target,
                                &channel->command};
    return plain_register(words[offset / 4 % 4], written);
}

uint32_t im2_dma_access(im2_board *board, uint32_t offset, const uint32_t *written)
{
    const uint32_t value = access(board, offset, written);
    if (written) im2_dma_serve(board);
    return value;
}
