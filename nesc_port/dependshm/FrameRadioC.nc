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
    components FrameRadioP, ActiveMessageC, CC2420ActiveMessageC, CC2420PacketC, TimeSyncMessageC;
    components new AMSenderC(DSH_AM_TYPE), new AMReceiverC(DSH_AM_TYPE);

    SplitControl = ActiveMessageC;
    FrameRadio = FrameRadioP;
    FrameRadioP.AMSend -> AMSenderC;
    FrameRadioP.Acks -> AMSenderC;
    FrameRadioP.Receive -> AMReceiverC;
    FrameRadioP.AMPacket -> AMReceiverC;
    FrameRadioP.CC2420Packet -> CC2420PacketC;
    FrameRadioP.TimedSend -> TimeSyncMessageC.TimeSyncAMSend32khz[DSH_AM_TYPE];
    FrameRadioP.TimedReceive -> TimeSyncMessageC.Receive[DSH_AM_TYPE];
    FrameRadioP.Stamp -> TimeSyncMessageC.TimeSyncPacket32khz;
    FrameRadioP.RadioBackoff -> CC2420ActiveMessageC.RadioBackoff[DSH_AM_TYPE];
    FrameRadioP.TimedBackoff -> CC2420ActiveMessageC.RadioBackoff[AM_TIMESYNCMSG];
}
