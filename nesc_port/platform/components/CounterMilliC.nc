#include "Timer.h"

configuration CounterMilliC {
    provides interface Counter<TMilli, uint32_t> as CounterMilli32;
    provides interface LocalTime<TMilli> as LocalTimeMilli;
}
implementation {
    components new HostCounterP(TMilli), new AlarmMilliC(), MainC, HostMainP;

    CounterMilli32 = HostCounterP;
    LocalTimeMilli = HostCounterP;
    HostMainP.PlatformInit -> HostCounterP;
    HostCounterP.Alarm -> AlarmMilliC;
}
