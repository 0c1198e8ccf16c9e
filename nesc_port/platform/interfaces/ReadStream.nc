/* Fills the posted buffers in turn. Emulated, one buffer can be posted at a time. */
interface ReadStream<value_t> {
    command error_t postBuffer(value_t *buffer, uint16_t count);
    command error_t read(uint32_t periodUs);
    event void bufferDone(error_t result, value_t *buffer, uint16_t count);
    event void readDone(error_t result, uint32_t actualPeriodUs);
}
