/* TinyOS's ReadStream knows one axis. */
interface StreamAxes {
    /* Call it while the accelerometer is off. Each buffer then has room for its count of the first
     * axis, and as many of each further one, up to three. */
    command void set(uint8_t axes);
}
