#include "message.h"

/* The local time at which a message's start-of-frame delimiter was sent or received. */
interface PacketTimeStamp<precision, width> {
    async command bool isValid(message_t *message);
    async command width timestamp(message_t *message);
    async command void set(message_t *message, width time);
    async command void clear(message_t *message);
}
