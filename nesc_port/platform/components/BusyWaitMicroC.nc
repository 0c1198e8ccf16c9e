#include "Timer.h"

module BusyWaitMicroC {
    provides interface BusyWait<TMicro, uint16_t> as BusyWaitMicro16;
}
implementation {
    async command void BusyWaitMicro16.wait(uint16_t microseconds) {
        host_request(HOST_WAIT, microseconds, 0, NULL);
    }
}
