#include "dependshm.h"

/* The base station's mote, at address 0, between the radio and a PC's serial port. */
configuration DependShmBaseAppC {}
implementation {
    components BridgeP, SerialQueueP, MainC, FrameRadioC, SerialActiveMessageC;
    components new Alarm32khzC();

    MainC.SoftwareInit -> Alarm32khzC;

    BridgeP.Boot -> MainC;
    BridgeP.Alarm -> Alarm32khzC;
    BridgeP.RadioControl -> FrameRadioC;
    BridgeP.FrameRadio -> FrameRadioC;
    BridgeP.SerialControl -> SerialActiveMessageC;
    BridgeP.FromPc -> SerialActiveMessageC.Receive[DSH_AM_TYPE];
    BridgeP.SerialPacket -> SerialActiveMessageC;
    BridgeP.ToPc -> SerialQueueP;

    SerialQueueP.AMSend -> SerialActiveMessageC.AMSend[DSH_AM_TYPE];
    SerialQueueP.AMPacket -> SerialActiveMessageC;
}
