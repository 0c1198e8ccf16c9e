/* `counts` of the service last as long as `ticks`. */
generic module NetworkTimeP(typedef precision, uint32_t ticks, uint32_t counts) {
    provides interface NetworkTime;
    uses interface GlobalTime<precision>;
}
implementation {
    /* Until the clocks are synchronised, this is the mote's own time. */
    async command uint32_t NetworkTime.get() {
        uint32_t time;
        if (call GlobalTime.getGlobalTime(&time) != SUCCESS) time = call GlobalTime.getLocalTime();
        return ((uint64_t)time * ticks + counts - 1) / counts;
    }
}
