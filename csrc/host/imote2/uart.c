/* The standard UART, with a PC at the other end. It is a 16550 with FIFOs of 64 bytes. Read: TinyOS's
 * register map and driver, for the PXA27x's own bits, the pins and the divisor. */
#include "host/imote2/board_private.h"

enum { DATA = 0x00, IER = 0x04, IIR = 0x08, LCR = 0x0c, MCR = 0x10, LSR = 0x14, MSR = 0x18 };
enum { SPR = 0x1c, ISR = 0x20, FOR = 0x24 };
enum { ON_DATA = 1, ON_ROOM = 2, ON_ERROR = 4, ON_TIMEOUT = 0x10, UNIT_ON = 0x40, DMA_ON = 0x80 };
enum { FIFOS_ON = 1, CLEAR_IN = 2, CLEAR_OUT = 4, ROOM_MEANS_EMPTY = 8 };
enum { DIVISOR_SHOWN = 0x80, FORMAT = 0x3f, EIGHT_BITS_PLAIN = 3, INTERRUPT_WIRED = 8 };
enum { NO_CAUSE = 1, CAUSE_ROOM = 2, CAUSE_DATA = 4, CAUSE_ERROR = 6, CAUSE_TIMEOUT = 12 };
enum { BASE_BAUD = 921600, BITS_A_BYTE = 10, TIMEOUT_BYTES = 4, PIN_IN = 46, PIN_OUT = 47 };

static uint32_t depth(const im2_board *board) { return board->uart.fifo_control & FIFOS_ON ? 64 : 1; }
static int64_t byte_ns(const im2_board *board) { return BITS_A_BYTE * SECOND / board->config.baud; }

static int matches_pc(const im2_board *board)
{
    return board->uart.divisor * board->config.baud == BASE_BAUD &&
           (board->uart.line_control & FORMAT) == EIGHT_BITS_PLAIN;
}

static int has_room(const im2_board *board)
{
    return board->uart.out.count <=
           (board->uart.fifo_control & ROOM_MEANS_EMPTY ? 0 : depth(board) / 2);
}

static int has_data(const im2_board *board)
{
    static const uint32_t LEVELS[4] = {1, 8, 16, 32};
    return board->uart.in.count >= (depth(board) > 1 ? LEVELS[board->uart.fifo_control >> 6 & 3] : 1);
}

int im2_uart_requests(const im2_board *board, int is_sending)
{
    return board->uart.enabled & DMA_ON && (is_sending ? has_room(board) : has_data(board));
}

static uint32_t cause(const im2_board *board)
{
    const uint32_t enabled = board->uart.enabled;
    if (enabled & ON_ERROR && board->uart.is_overrun) return CAUSE_ERROR;
    if (enabled & ON_DATA && has_data(board)) return CAUSE_DATA;
    if (enabled & ON_TIMEOUT && board->uart.has_timed_out) return CAUSE_TIMEOUT;
    return enabled & ON_ROOM && board->uart.wants_data && has_room(board) ? CAUSE_ROOM : NO_CAUSE;
}

static void update(im2_board *board)
{
    if (!board->uart.is_shifting && board->uart.out.count && board->uart.enabled & UNIT_ON) {
        if (!matches_pc(board)) {
            im2_fail(board, "does not send as the PC listens: at %u baud, with 8 bits, no parity and "
                     "one stop bit", board->config.baud);
        }
        board->uart.shifting = (uint8_t)fifo_pop(&board->uart.out);
        board->uart.is_shifting = board->uart.wants_data = 1;
        im2_set_alarm(board, ALARM_UART_OUT, board->now + byte_ns(board));
    }
    im2_interrupts_set(board, IRQ_UART,
                       board->uart.modem_control & INTERRUPT_WIRED && cause(board) != NO_CAUSE);
}

static void restart_timeout(im2_board *board)
{
    board->uart.has_timed_out = 0;
    im2_set_alarm(board, ALARM_UART_TIMEOUT,
                  board->uart.in.count ? board->now + TIMEOUT_BYTES * byte_ns(board) : IM2_NEVER);
}

void im2_serial_write(im2_board *board, int64_t now, const uint8_t *bytes, uint32_t count)
{
    const uint32_t room = sizeof board->uart.line;
    if (!board->uart.count_on_line && count)
        im2_set_alarm(board, ALARM_UART_IN, now + byte_ns(board));
    for (uint32_t n = 0; n < count && board->uart.count_on_line < room; n++) {
        board->uart.line[(board->uart.first_on_line + board->uart.count_on_line++) % room] = bytes[n];
    }
}

static void take_from_line(im2_board *board)
{
    const uint8_t byte = board->uart.line[board->uart.first_on_line++ % sizeof board->uart.line];
    if (--board->uart.count_on_line) im2_set_alarm(board, ALARM_UART_IN, board->now + byte_ns(board));
    if (!(board->uart.enabled & UNIT_ON && matches_pc(board) &&
          im2_gpio_serves(board, PIN_IN, 2, 0)))
        return;
    if (board->uart.in.count < depth(board)) fifo_push(&board->uart.in, byte);
    else board->uart.is_overrun = 1;
    restart_timeout(board);
}

void im2_uart_alarm(im2_board *board, enum alarm alarm)
{
    if (alarm == ALARM_UART_OUT) {
        board->uart.is_shifting = 0;
        if (im2_gpio_serves(board, PIN_OUT, 1, 1))
            im2_tell(board, IM2_SERIAL, board->uart.shifting, 0);
    } else if (alarm == ALARM_UART_IN) {
        take_from_line(board);
    } else {
        board->uart.has_timed_out = 1;
    }
    update(board);
    im2_dma_serve(board);
}

/* The DMA controller comes here too. */
uint32_t im2_uart_transfer(im2_board *board, const uint32_t *written)
{
    uint32_t byte = 0;
    if (written) {
        if (board->uart.out.count >= depth(board))
            return im2_fail(board, "writes to the UART's full FIFO");
        fifo_push(&board->uart.out, *written);
    } else if (board->uart.in.count) {
        byte = fifo_pop(&board->uart.in);
        restart_timeout(board);
    }
    update(board);
    return byte;
}

static uint32_t access_divisor(im2_board *board, uint32_t shift, const uint32_t *written)
{
    if (written)
        board->uart.divisor = (board->uart.divisor & ~(0xffu << shift)) | (*written & 0xff)
                                                                              << shift;
    return board->uart.divisor >> shift & 0xff;
}

static uint32_t control_fifos(im2_board *board, uint32_t control)
{
    board->uart.fifo_control = control;
    if (control & CLEAR_OUT) board->uart.out.count = 0;
    if (control & CLEAR_IN) {
        board->uart.in.count = 0;
        restart_timeout(board);
    }
    return 0;
}

static uint32_t read_cause(im2_board *board)
{
    const uint32_t found = cause(board);
    if (found == CAUSE_ROOM) board->uart.wants_data = 0;
    return found | (depth(board) > 1 ? 0xc0 : 0);
}

static uint32_t read_line_status(im2_board *board)
{
    const int is_overrun = board->uart.is_overrun;
    const int is_silent = !board->uart.out.count && !board->uart.is_shifting;
    board->uart.is_overrun = 0;
    return (uint32_t)((board->uart.in.count > 0) | is_overrun << 1 | has_room(board) << 5 |
                      is_silent << 6);
}

static uint32_t access(im2_board *board, uint32_t offset, const uint32_t *written)
{
    if (offset <= IER && board->uart.line_control & DIVISOR_SHOWN) {
        return access_divisor(board, offset == IER ? 8 : 0, written);
    }
    switch (offset) {
    case DATA: return im2_uart_transfer(board, written);
    case IER:
        if (written && *written & ~board->uart.enabled & ON_ROOM) board->uart.wants_data = 1;
        return plain_register(&board->uart.enabled, written);
    case IIR: return written ? control_fifos(board, *written) : read_cause(board);
    case LCR: return plain_register(&board->uart.line_control, written);
    case MCR: return plain_register(&board->uart.modem_control, written);
    case LSR: return read_line_status(board);
    case MSR: return 0;
    case SPR: return plain_register(&board->uart.scratch, written);
    case ISR: return plain_register(&board->uart.infrared, written);
    case FOR: return board->uart.in.count % 64;
    }
    return im2_unknown_register(board, "the standard UART", offset);
}

uint32_t im2_uart_access(im2_board *board, uint32_t offset, const uint32_t *written)
{
    const uint32_t value = access(board, offset, written);
    update(board);
    im2_dma_serve(board);
    return value;
}
