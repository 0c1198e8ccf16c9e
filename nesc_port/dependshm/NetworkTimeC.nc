#include "Timer.h"

configuration NetworkTimeC {
    provides interface NetworkTime;
}
implementation {
#ifdef PLATFORM_EMULATOR
    components TimeSync32kC as Service, new NetworkTimeP(T32khz, 1, 1);
#else
    /* On the Imote2, TinyOS's FTSP counts only milliseconds. */
    components TimeSyncC as Service, new NetworkTimeP(TMilli, 4096, 125);
#endif
    components MainC;

    NetworkTime = NetworkTimeP;
    NetworkTimeP.GlobalTime -> Service;
    MainC.SoftwareInit -> Service;
    Service.Boot -> MainC;
}
