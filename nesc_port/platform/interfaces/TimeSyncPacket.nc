#include "TimeSyncMessage.h"

/* The sender's event, in the local time of the mote that received the message. */
interface TimeSyncPacket<precision, width> {
    command bool isValid(message_t *message);
    command width eventTime(message_t *message);
}
