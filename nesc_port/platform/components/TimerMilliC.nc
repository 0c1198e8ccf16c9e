#include "Timer.h"

generic configuration TimerMilliC() {
    provides interface Timer<TMilli>;
}
implementation {
    components new HostTimerP(unique("HostTimer")), HostC;

    Timer = HostTimerP;
    HostTimerP.Fired -> HostC.HostEvent[HOST_TIMER_FIRED];
}
