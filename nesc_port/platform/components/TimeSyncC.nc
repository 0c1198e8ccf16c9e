#include "Timer.h"

/* Wired like FTSP. The emulator keeps the clocks together, and charges for it. */
module TimeSyncC {
    provides interface Init;
    provides interface GlobalTime<TMilli>;
    uses interface Boot;
}
implementation {
    command error_t Init.init() { return SUCCESS; }
    event void Boot.booted() {}

    async command error_t GlobalTime.getGlobalTime(uint32_t *time) {
        *time = host_request(HOST_NOW, 0, 0, NULL);
        return SUCCESS;
    }
}
