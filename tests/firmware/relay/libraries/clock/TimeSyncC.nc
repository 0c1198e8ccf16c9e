#include "Timer.h"

/* A user's own time service, which has stopped at 42. */
module TimeSyncC {
    provides interface GlobalTime<TMilli>;
}
implementation {
    async command uint32_t GlobalTime.getLocalTime() { return 42; }
    async command error_t GlobalTime.getGlobalTime(uint32_t *time) { return FAIL; }
    async command error_t GlobalTime.local2Global(uint32_t *time) { return FAIL; }
    async command error_t GlobalTime.global2Local(uint32_t *time) { return FAIL; }
}
