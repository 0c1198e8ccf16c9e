#include "message.h"

interface LinkPacketMetadata {
    async command bool highChannelQuality(message_t *message);
}
