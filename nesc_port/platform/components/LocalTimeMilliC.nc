#include "Timer.h"

module LocalTimeMilliC {
    provides interface LocalTime<TMilli>;
}
implementation {
    async command uint32_t LocalTime.get() { return host_request(HOST_LOCAL_TIME, 1000, 0, NULL); }
}
