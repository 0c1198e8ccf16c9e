#include "message.h"

/* Sends a message until it is acknowledged. The retries include the first try. */
interface PacketLink {
    command void setRetries(message_t *message, uint16_t retries);
    /* After sendDone, the tries that it took. */
    command uint16_t getRetries(message_t *message);
    command void setRetryDelay(message_t *message, uint16_t milliseconds);
    command uint16_t getRetryDelay(message_t *message);
    command bool wasDelivered(message_t *message);
}
