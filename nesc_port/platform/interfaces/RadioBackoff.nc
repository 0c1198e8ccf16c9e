#include "message.h"

/* The handler of each event may call the command below it. */
interface RadioBackoff {
    async event void requestInitialBackoff(message_t *message);
    async command void setInitialBackoff(uint16_t ticks);
    async event void requestCongestionBackoff(message_t *message);
    async command void setCongestionBackoff(uint16_t ticks);
    async event void requestCca(message_t *message);
    async command void setCca(bool checksChannel);
}
