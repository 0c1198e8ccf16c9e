#include "Timer.h"

/* TimeSyncC in ticks of the 32 kHz crystal. TinyOS does not offer this one on the Imote2. */
configuration TimeSync32kC {
    provides interface Init;
    provides interface StdControl;
    provides interface GlobalTime<T32khz>;
    uses interface Boot;
}
implementation {
    components new HostGlobalTimeP(T32khz, 32768) as Service;

    Init = Service;
    StdControl = Service;
    GlobalTime = Service;
    Boot = Service;
}
