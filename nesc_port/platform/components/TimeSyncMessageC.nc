#include "TimeSyncMessage.h"
#include "Timer.h"

/* Messages that carry a moment from one mote's 32 kHz time to another's, as in TEP 133. */
configuration TimeSyncMessageC {
    provides interface SplitControl;
    provides interface TimeSyncAMSend<T32khz, uint32_t> as TimeSyncAMSend32khz[am_id_t type];
    provides interface TimeSyncPacket<T32khz, uint32_t> as TimeSyncPacket32khz;
    provides interface Receive[am_id_t type];
    provides interface Receive as Snoop[am_id_t type];
    provides interface Packet;
    provides interface AMPacket;
    provides interface PacketAcknowledgements;
}
implementation {
    components HostStampP, ActiveMessageC, new AMSenderC(AM_TIMESYNCMSG);

    SplitControl = ActiveMessageC;
    PacketAcknowledgements = ActiveMessageC;
    TimeSyncAMSend32khz = HostStampP;
    TimeSyncPacket32khz = HostStampP;
    Receive = HostStampP.Receive;
    Snoop = HostStampP.Snoop;
    Packet = HostStampP.Packet;
    AMPacket = HostStampP.AMPacket;
    HostStampP.OuterSend -> AMSenderC;
    HostStampP.OuterReceive -> ActiveMessageC.Receive[AM_TIMESYNCMSG];
    HostStampP.OuterSnoop -> ActiveMessageC.Snoop[AM_TIMESYNCMSG];
    HostStampP.Outer -> ActiveMessageC;
}
