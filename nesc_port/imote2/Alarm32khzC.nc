#include "Timer.h"

generic configuration Alarm32khzC() {
    provides interface Init;
    provides interface Alarm<T32khz, uint32_t> as Alarm32khz32;
}
implementation {
    components AlarmsC;

    Init = AlarmsC;
    Alarm32khz32 = AlarmsC.Alarm[unique("AlarmsC")];
}
