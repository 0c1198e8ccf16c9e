/* The accelerometer's readings, at the pace of its own oscillator. */
interface Conversions {
    /* `ticks` are the crystal's, from when the chip had the code ready. */
    event void converted(uint32_t ticks, int16_t code);
}
