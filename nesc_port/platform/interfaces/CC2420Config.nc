#include "IeeeEui64.h"

/* What is set takes effect with sync. */
interface CC2420Config {
    command error_t sync();
    event void syncDone(error_t error);
    /* 11 to 26. */
    command void setChannel(uint8_t channel);
    command uint8_t getChannel();
    command void setPanAddr(uint16_t pan);
    async command uint16_t getPanAddr();
    command void setShortAddr(uint16_t address);
    async command uint16_t getShortAddr();
    command ieee_eui64_t getExtAddr();
    command void setAddressRecognition(bool recognises, bool inHardware);
    async command bool isAddressRecognitionEnabled();
    async command bool isHwAddressRecognitionDefault();
    command void setAutoAck(bool acknowledges, bool inHardware);
    async command bool isAutoAckEnabled();
    async command bool isHwAutoAckDefault();
}
