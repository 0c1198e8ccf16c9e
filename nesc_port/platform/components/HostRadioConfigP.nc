#include "CC2420.h"

/* Keeps the emulated radio in step with ActiveMessageAddressC, which may be the user's own. */
module HostRadioConfigP {
    provides interface Init;
    provides interface CC2420Config as Config;
    provides interface Read<uint16_t> as ReadRssi;
    uses interface ActiveMessageAddress as Address;
    uses interface LocalIeeeEui64;
}
implementation {
    /* TinyOS adds 0x7f to the chip's register, which is dBm + 45. A reading takes 8 symbols. */
    enum { RSSI_OFFSET = 45 + 0x7f, RSSI_US = 128 };

    norace uint8_t channel = CC2420_DEF_CHANNEL;
    norace uint16_t pan;
    norace bool recognises, recognisesInHardware, acknowledgesInHardware;
#ifdef CC2420_NO_ACKNOWLEDGEMENTS
    norace bool acknowledges = FALSE;
#else
    norace bool acknowledges = TRUE;
#endif

    void apply() {
        host_request(HOST_RADIO_TUNE, channel, pan, NULL);
        host_request(HOST_RADIO_ADDRESS, call Address.amAddress(), acknowledges, NULL);
    }

    /* On a mote, installing the image writes the address into ActiveMessageAddressC. */
    command error_t Init.init() {
        pan = call Address.amGroup();
        if (call Address.amAddress() != TOS_NODE_ID) call Address.setAddress(pan, TOS_NODE_ID);
        apply();
        return SUCCESS;
    }

    async event void Address.changed() {
        pan = call Address.amGroup();
        apply();
    }

    task void synced() { signal Config.syncDone(SUCCESS); }

    command error_t Config.sync() {
        if (post synced() != SUCCESS) return FAIL;
        apply();
        return SUCCESS;
    }

    command void Config.setChannel(uint8_t chosen) { channel = chosen; }
    command uint8_t Config.getChannel() { return channel; }
    command void Config.setPanAddr(uint16_t chosen) { pan = chosen; }
    async command uint16_t Config.getPanAddr() { return pan; }
    async command uint16_t Config.getShortAddr() { return call Address.amAddress(); }
    command ieee_eui64_t Config.getExtAddr() { return call LocalIeeeEui64.getId(); }

    command void Config.setShortAddr(uint16_t address) {
        if (address != call Address.amAddress())
            host_refuse("the radio has no address apart from that of its messages; "
                        "call ActiveMessageAddress.setAddress");
    }

    command void Config.setAddressRecognition(bool enabled, bool inHardware) {
        recognises = enabled;
        recognisesInHardware = inHardware;
    }

    command void Config.setAutoAck(bool enabled, bool inHardware) {
        acknowledges = enabled;
        acknowledgesInHardware = inHardware;
    }

    async command bool Config.isAddressRecognitionEnabled() { return recognises; }
    async command bool Config.isHwAddressRecognitionDefault() { return recognisesInHardware; }
    async command bool Config.isAutoAckEnabled() { return acknowledges; }
    async command bool Config.isHwAutoAckDefault() { return acknowledgesInHardware; }

    task void measure() {
        const int32_t dbm = host_request(HOST_RADIO_RSSI, 0, 0, NULL);
        host_request(HOST_WAIT, RSSI_US, 0, NULL);
        if (dbm == HOST_NO_RSSI) signal ReadRssi.readDone(EOFF, 0);
        else signal ReadRssi.readDone(SUCCESS, dbm + RSSI_OFFSET);
    }

    command error_t ReadRssi.read() { return post measure(); }

    default event void Config.syncDone(error_t error) {}
    default event void ReadRssi.readDone(error_t result, uint16_t value) {}
}
