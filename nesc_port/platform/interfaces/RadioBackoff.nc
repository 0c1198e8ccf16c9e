#include "message.h"

/* A handler of the event may call the command. Emulated, only a back-off of 0 has an effect. */
interface RadioBackoff {
    async event void requestInitialBackoff(message_t *message);
    async command void setInitialBackoff(uint16_t backoff);
    /* Never signalled here, but a user of the CC2420 stack must define them. */
    async event void requestCongestionBackoff(message_t *message);
    async event void requestCca(message_t *message);
}
