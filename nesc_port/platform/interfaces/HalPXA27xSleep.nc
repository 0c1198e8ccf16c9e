/* The mote comes back through a reset. Only variables in the section .noinit can outlast it. */
interface HalPXA27xSleep {
    /* Up to 65,534 ms, with the SRAM kept. */
    async command void sleepMillis(uint16_t time);
    /* Beyond 30 s, and with the two below, the sleep is deep and the SRAM is lost. */
    async command void sleepSeconds(uint32_t time);
    async command void sleepMinutes(uint32_t time);
    async command void sleepHours(uint16_t time);
}
