#include "printf.h"

module HostPrintfP {
    uses interface AMSend;
}
implementation {
    norace char text[PRINTF_BUFFER_SIZE];
    norace uint16_t waiting;
    message_t message;
    bool isSending;

    /* If the line is off, the text waits for the next flush. */
    task void flush() {
        printf_msg_t *packet = call AMSend.getPayload(&message, sizeof *packet);
        const uint16_t size = waiting < sizeof *packet ? waiting : sizeof *packet;
        if (isSending || !size) return;
        if (!packet) host_refuse("PRINTF_MSG_LENGTH is more than TOSH_DATA_LENGTH");
        memset(packet, 0, sizeof *packet);
        memcpy(packet, text, size);
        if (call AMSend.send(AM_BROADCAST_ADDR, &message, sizeof *packet) != SUCCESS) return;
        isSending = TRUE;
        waiting -= size;
        memmove(text, text + size, waiting);
    }

    event void AMSend.sendDone(message_t *sent, error_t error) {
        isSending = FALSE;
        post flush();
    }

    /* As on a mote, what does not fit is lost. */
    int lowlevel_putc(int letter) @C() @spontaneous() {
        if (waiting == sizeof text) return EOF;
        text[waiting++] = letter;
        if (2 * waiting >= sizeof text) post flush();
        return letter;
    }

    int printfflush() @C() @spontaneous() {
        post flush();
        return SUCCESS;
    }
}
