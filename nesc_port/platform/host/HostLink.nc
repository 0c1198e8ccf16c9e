#include "message.h"

/* Carries one message at a time, whose header is filled in. Each layer of the radio has this. */
interface HostLink {
    /* A message that `repeats` the last keeps its sequence number, so receivers take only one. */
    command error_t send(message_t *message, bool repeats);
    command error_t cancel();
    event void sendDone(message_t *message, error_t error);
    /* Returns the buffer for the next one. */
    event message_t *receive(message_t *message);
}
