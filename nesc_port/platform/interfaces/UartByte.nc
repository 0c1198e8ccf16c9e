/* Both directions keep the processor waiting. */
interface UartByte {
    async command error_t send(uint8_t byte);
    async command bool sendAvail();
    /* Gives up after the time of `timeout` bytes. */
    async command error_t receive(uint8_t *byte, uint8_t timeout);
    async command bool receiveAvail();
}
