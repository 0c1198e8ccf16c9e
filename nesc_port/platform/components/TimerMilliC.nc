#include "Timer.h"

generic configuration TimerMilliC() {
    provides interface Timer<TMilli>;
}
implementation {
    components new TimerP(unique("TimerMilliC")), HostC;

    Timer = TimerP;
    TimerP.Fired -> HostC.HostEvent[HOST_TIMER_FIRED];
}
