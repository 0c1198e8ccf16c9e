#include "pxa271.h"

#define UART_DATA REGISTER(0x40700000)
#define UART_IER REGISTER(0x40700004)
#define UART_IIR_AND_FCR REGISTER(0x40700008)
#define UART_LCR REGISTER(0x4070000c)
#define UART_MCR REGISTER(0x40700010)
#define UART_LSR REGISTER(0x40700014)

/* The standard UART, at 115,200 baud. */
module UartP {
    provides interface SplitControl;
    provides interface Uart;
    uses interface Interrupt;
}
implementation {
    enum {
        ON_DATA = 1,
        ON_ROOM = 2,
        ON_TIMEOUT = 0x10,
        UNIT_ON = 0x40,
        LISTENING = UNIT_ON | ON_DATA | ON_TIMEOUT
    };
    enum { HAS_DATA = 1, HAS_ROOM = 0x20, IS_SILENT = 0x40 };
    /* HAS_ROOM promises 32 places on a PXA27x, and 16 on any 16550. */
    enum { BURST = 16, QUEUE = 512 };

    /* A task moves one end of each queue, and the interrupt the other. */
    typedef struct {
        volatile uint32_t put, taken;
        volatile uint8_t bytes[QUEUE];
    } queue_t;
    norace queue_t in, out;
    bool isOn;

    task void started() { signal SplitControl.startDone(SUCCESS); }

    command error_t SplitControl.start() {
        enum { SHOW_DIVISOR = 0x80, DIVISOR = 921600 / 115200, EIGHT_BITS = 3 };
        enum { EMPTY_FIFOS_THAT_CALL_AT_8 = 0x47, INTERRUPT_WIRED = 8 };
        if (isOn) return EALREADY;
        isOn = TRUE;
        CKEN |= CKEN_UART;
        pin_give_to_unit(PIN_UART_IN, 2, FALSE);
        pin_give_to_unit(PIN_UART_OUT, 1, TRUE);
        UART_LCR = SHOW_DIVISOR;
        UART_DATA = DIVISOR;
        UART_IER = 0;
        UART_LCR = EIGHT_BITS;
        UART_IIR_AND_FCR = EMPTY_FIFOS_THAT_CALL_AT_8;
        UART_MCR = INTERRUPT_WIRED;
        UART_IER = LISTENING;
        call Interrupt.enable();
        return post started();
    }

    task void stopWhenSilent() {
        if (out.taken != out.put || !(UART_LSR & IS_SILENT)) {
            post stopWhenSilent();
            return;
        }
        UART_IER = 0;
        signal SplitControl.stopDone(SUCCESS);
    }

    command error_t SplitControl.stop() {
        if (!isOn) return EALREADY;
        isOn = FALSE;
        return post stopWhenSilent();
    }

    command error_t Uart.write(const uint8_t *bytes, unsigned count) {
        uint32_t put = out.put;
        if (!isOn) return EOFF;
        if (count > QUEUE - (put - out.taken)) return ESIZE;
        while (count--) out.bytes[put++ % QUEUE] = *bytes++;
        out.put = put;
        UART_IER = LISTENING | ON_ROOM;
        return SUCCESS;
    }

    task void handUp() {
        while (in.taken != in.put) {
            const uint8_t byte = in.bytes[in.taken % QUEUE];
            in.taken++;
            signal Uart.received(byte);
        }
    }

    task void reportWritten() {
        if (out.taken == out.put) signal Uart.written();
    }

    /* A byte for which there is no room is lost, and its packet then fails the checksum. */
    async event void Interrupt.fired() {
        uint32_t status, room;
        (void)UART_IIR_AND_FCR; /* Reading the cause clears a call for more bytes. */
        while ((status = UART_LSR) & HAS_DATA) {
            const uint8_t byte = UART_DATA;
            if (in.put - in.taken < QUEUE) in.bytes[in.put++ % QUEUE] = byte;
        }
        if (in.taken != in.put) post handUp();
        if (out.taken == out.put || !(status & HAS_ROOM)) return;
        for (room = BURST; room && out.taken != out.put; room--)
            UART_DATA = out.bytes[out.taken++ % QUEUE];
        if (out.taken != out.put) return;
        UART_IER = LISTENING;
        post reportWritten();
    }
}
