/* Bytes to and from the PC, through a queue each way. */
interface Uart {
    /* All of the bytes are queued, or none: EOFF, or ESIZE for want of room. */
    command error_t write(const uint8_t *bytes, unsigned count);
    /* All that was queued has gone to the UART's own FIFO. */
    event void written();
    event void received(uint8_t byte);
}
