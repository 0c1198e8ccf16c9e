#include "message.h"

interface CC2420Packet {
    /* PA_LEVEL, 1 to 31. */
    async command void setPower(message_t *message, uint8_t power);
    async command uint8_t getPower(message_t *message);
    /* From 50 to 110. Emulated, it follows the signal's strength alone. */
    async command uint8_t getLqi(message_t *message);
    /* As the chip gives it: dBm + 45. */
    async command int8_t getRssi(message_t *message);
    /* The byte after the MAC header; 0x3f in an active message. */
    async command void setNetwork(message_t *message, uint8_t network);
    async command uint8_t getNetwork(message_t *message);
}
