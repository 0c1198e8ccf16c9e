/* The interrupt controller. Read: QEMU's pxa2xx_pic. No source from 32 up is on this board. */
#include "host/imote2/board_private.h"

enum {
    ICIP = 0x00, ICMR = 0x04, ICLR = 0x08, ICFP = 0x0c, ICPR = 0x10, ICCR = 0x14, ICHP = 0x18,
    IPR0 = 0x1c, ICIP2 = 0x9c, ICMR2 = 0xa0, ICLR2 = 0xa4, ICFP2 = 0xa8, ICPR2 = 0xac, IPR32 = 0xb0
};
enum { ONLY_ENABLED_END_IDLE = 1 };

void im2_interrupts_set(im2_board *board, enum irq source, int is_raised)
{
    board->interrupts.raised &= ~BIT(source);
    if (!is_raised) return;
    board->interrupts.raised |= BIT(source);
    board->cpu.unwatched_until = 0;
}

uint32_t im2_interrupts_pending(const im2_board *board, int fast)
{
    const uint32_t level = fast ? board->interrupts.is_fast[0] : ~board->interrupts.is_fast[0];
    return board->interrupts.raised & board->interrupts.enabled[0] & level;
}

int im2_interrupts_end_idle(const im2_board *board)
{
    const int is_choosy = board->interrupts.control & ONLY_ENABLED_END_IDLE;
    return (board->interrupts.raised & (is_choosy ? board->interrupts.enabled[0] : UINT32_MAX)) != 0;
}

/* Half of ICHP. A source that has no priority register never shows here. */
static uint32_t most_urgent(const im2_board *board, int fast)
{
    const uint32_t pending = im2_interrupts_pending(board, fast);
    for (int rank = 0; pending && rank < 40; rank++) {
        const uint32_t entry = board->interrupts.priority[rank], source = entry & 0x3f;
        if (entry & BIT(31) && source < 32 && pending & BIT(source)) return BIT(15) | source;
    }
    return 0x3f;
}

uint32_t im2_interrupts_access(im2_board *board, uint32_t offset, const uint32_t *written)
{
    if (written) board->cpu.unwatched_until = 0;
    switch (offset) {
    case ICIP: return im2_interrupts_pending(board, 0);
    case ICFP: return im2_interrupts_pending(board, 1);
    case ICPR: return board->interrupts.raised;
    case ICHP: return most_urgent(board, 0) << 16 | most_urgent(board, 1);
    case ICIP2:
    case ICFP2:
    case ICPR2: return 0;
    case ICMR:
    case ICMR2: return plain_register(&board->interrupts.enabled[offset == ICMR2], written);
    case ICLR:
    case ICLR2: return plain_register(&board->interrupts.is_fast[offset == ICLR2], written);
    case ICCR: return plain_register(&board->interrupts.control, written);
    }
    const uint32_t rank = offset < IPR32 ? (offset - IPR0) / 4 : 32 + (offset - IPR32) / 4;
    return plain_register(&board->interrupts.priority[rank], written);
}
