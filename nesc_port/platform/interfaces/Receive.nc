#include "message.h"

/* The handler returns the buffer for the next frame: this one, or another if it keeps this one. */
interface Receive {
    event message_t *receive(message_t *message, void *payload, uint8_t length);
}
