#include "TimeSyncMessage.h"

/* AMSend, with the local time of some event that the message is about. */
interface TimeSyncAMSend<precision, width> {
    command error_t send(am_addr_t destination, message_t *message, uint8_t length, width eventTime);
    command error_t cancel(message_t *message);
    event void sendDone(message_t *message, error_t error);
    command uint8_t maxPayloadLength();
    command void *getPayload(message_t *message, uint8_t length);
}
