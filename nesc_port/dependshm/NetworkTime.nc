/* The network's time in ticks of 1/32,768 s. */
interface NetworkTime {
    async command uint32_t get();
}
