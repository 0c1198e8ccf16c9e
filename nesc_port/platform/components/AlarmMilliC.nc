#include "Timer.h"

generic configuration AlarmMilliC() {
    provides interface Init;
    provides interface Alarm<TMilli, uint32_t> as AlarmMilli32;
}
implementation {
    components new HostAlarmP(TMilli, 1000, unique("HostTimer")), HostC;

    Init = HostAlarmP;
    AlarmMilli32 = HostAlarmP;
    HostAlarmP.Fired -> HostC.HostEvent[HOST_TIMER_FIRED];
}
