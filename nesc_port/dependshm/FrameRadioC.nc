#include "TimeSyncMessage.h"
#include "dependshm.h"

#if TOSH_DATA_LENGTH < DSH_MAX_PAYLOAD
#error "DependSHM needs TOSH_DATA_LENGTH to be DSH_MAX_PAYLOAD"
#endif

configuration FrameRadioC {
    provides interface SplitControl;
    provides interface FrameRadio;
}
implementation {
    components FrameRadioP, CC2420ActiveMessageC as Radio, TimeSyncMessageC;

    SplitControl = Radio;
    FrameRadio = FrameRadioP;
    FrameRadioP.AMSend -> Radio.AMSend[DSH_AM_TYPE];
    FrameRadioP.Acks -> Radio;
    FrameRadioP.Receive -> Radio.Receive[DSH_AM_TYPE];
    FrameRadioP.AMPacket -> Radio;
    FrameRadioP.CC2420Packet -> Radio;
    FrameRadioP.TimedSend -> TimeSyncMessageC.TimeSyncAMSend32khz[DSH_AM_TYPE];
    FrameRadioP.TimedReceive -> TimeSyncMessageC.Receive[DSH_AM_TYPE];
    FrameRadioP.Stamp -> TimeSyncMessageC.TimeSyncPacket32khz;
    FrameRadioP.RadioBackoff -> Radio.RadioBackoff[DSH_AM_TYPE];
    FrameRadioP.TimedBackoff -> Radio.RadioBackoff[AM_TIMESYNCMSG];
}
