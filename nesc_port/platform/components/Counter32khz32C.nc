#include "Timer.h"

configuration Counter32khz32C {
    provides interface Counter<T32khz, uint32_t> as Counter32khz32;
    provides interface LocalTime<T32khz> as LocalTime32khz;
}
implementation {
    components new HostCounterP(T32khz), new Alarm32khzC(), MainC, HostMainP;

    Counter32khz32 = HostCounterP;
    LocalTime32khz = HostCounterP;
    HostMainP.PlatformInit -> HostCounterP;
    HostCounterP.Alarm -> Alarm32khzC;
}
