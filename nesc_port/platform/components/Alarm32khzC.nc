#include "Timer.h"

generic configuration Alarm32khzC() {
    provides interface Init;
    provides interface Alarm<T32khz, uint32_t> as Alarm32khz32;
}
implementation {
    components new HostAlarmP(T32khz, 32768, unique("HostTimer")), HostC;

    Init = HostAlarmP;
    Alarm32khz32 = HostAlarmP;
    HostAlarmP.Fired -> HostC.HostEvent[HOST_TIMER_FIRED];
}
