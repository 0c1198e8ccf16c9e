#include "Timer.h"
#include "pxa271.h"

configuration AlarmsC {
    provides interface Init;
    provides interface Alarm<T32khz, uint32_t>[uint8_t id];
}
implementation {
    components AlarmsP, InterruptsC;

    Init = AlarmsP;
    Alarm = AlarmsP;
    AlarmsP.Interrupt -> InterruptsC.Interrupt[IRQ_TIMERS];
}
