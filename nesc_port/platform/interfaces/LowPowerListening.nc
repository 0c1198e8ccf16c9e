#include "message.h"

/* An interval is the milliseconds that a radio is off between two checks; 0 keeps it on. */
interface LowPowerListening {
    command void setLocalWakeupInterval(uint16_t interval);
    command uint16_t getLocalWakeupInterval();
    /* The receiver's, for which the message is repeated. */
    command void setRemoteWakeupInterval(message_t *message, uint16_t interval);
    command uint16_t getRemoteWakeupInterval(message_t *message);
}
