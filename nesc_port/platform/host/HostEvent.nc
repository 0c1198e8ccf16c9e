/* One of host.h's events. */
interface HostEvent {
    event void happened(uint32_t a, uint32_t b);
}
