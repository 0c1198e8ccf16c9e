#include "Timer.h"

/* Wired like FTSP. The emulator gives the true time, with no frames and at no cost. */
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
