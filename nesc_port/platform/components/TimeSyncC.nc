#include "Timer.h"

/* Wired like FTSP. The emulator keeps the network's time, and charges for it. */
configuration TimeSyncC {
    provides interface Init;
    provides interface StdControl;
    provides interface GlobalTime<TMilli>;
    uses interface Boot;
}
implementation {
    components new HostGlobalTimeP(TMilli, 1000) as Service;

    Init = Service;
    StdControl = Service;
    GlobalTime = Service;
    Boot = Service;
}
