#include "message.h"

interface CC2420Packet {
    /* PA_LEVEL, 1 to 31. */
    async command void setPower(message_t *message, uint8_t power);
    /* As the chip gives it: dBm + 45. */
    async command int8_t getRssi(message_t *message);
}
