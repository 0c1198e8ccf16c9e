/* Bare bytes to the PC, which sends none: its packets go to SerialActiveMessageC. */
module PlatformSerialC {
    provides interface StdControl;
    provides interface UartByte;
}
implementation {
    enum { BYTE_US = 87 }; /* at 115,200 baud */
    norace bool isOn;

    command error_t StdControl.start() {
        isOn = TRUE;
        return SUCCESS;
    }

    command error_t StdControl.stop() {
        isOn = FALSE;
        return SUCCESS;
    }

    async command error_t UartByte.send(uint8_t byte) {
        return isOn ? host_request(HOST_SERIAL_BYTE, byte, 0, NULL) : EOFF;
    }

    async command error_t UartByte.receive(uint8_t *byte, uint8_t timeout) {
        host_request(HOST_WAIT, timeout * BYTE_US, 0, NULL);
        return FAIL;
    }

    async command bool UartByte.sendAvail() { return isOn; }
    async command bool UartByte.receiveAvail() { return FALSE; }
}
