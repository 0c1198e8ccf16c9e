/* The accelerometer's readings, at the pace of its own oscillator. */
interface Conversions {
    /* From the next start on, it converts that many of x, y and z. */
    command void setAxes(uint8_t axes);
    /* `ticks` are the crystal's, from when the chip had the codes ready. An axis that has not
     * converted gives INT16_MIN. */
    event void converted(uint32_t ticks, const int16_t *codes);
}
