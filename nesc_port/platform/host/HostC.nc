/* The emulator's only way in, through host_signal. */
module HostC {
    provides interface HostEvent[uint8_t kind];
}
implementation {
    void host_dispatch(uint32_t kind, uint32_t a, uint32_t b) @C() @spontaneous() {
        signal HostEvent.happened[kind](a, b);
    }

    default event void HostEvent.happened[uint8_t kind](uint32_t a, uint32_t b) {}
}
