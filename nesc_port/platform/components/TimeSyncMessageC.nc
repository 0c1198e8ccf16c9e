#include "TimeSyncMessage.h"
#include "Timer.h"

/* Messages that carry a moment from one mote's local time to another's, as in TEP 133. */
configuration TimeSyncMessageC {
    provides interface SplitControl;
    provides interface TimeSyncAMSend<T32khz, uint32_t> as TimeSyncAMSend32khz[am_id_t type];
    provides interface TimeSyncPacket<T32khz, uint32_t> as TimeSyncPacket32khz;
    provides interface TimeSyncAMSend<TMilli, uint32_t> as TimeSyncAMSendMilli[am_id_t type];
    provides interface TimeSyncPacket<TMilli, uint32_t> as TimeSyncPacketMilli;
    provides interface Receive[am_id_t type];
    provides interface Receive as Snoop[am_id_t type];
    provides interface Packet;
    provides interface AMPacket;
    provides interface PacketAcknowledgements;
    provides interface PacketTimeStamp<T32khz, uint32_t> as PacketTimeStamp32khz;
    provides interface PacketTimeStamp<TMilli, uint32_t> as PacketTimeStampMilli;
    provides interface LowPowerListening;
}
implementation {
    components PortableStampP, ActiveMessageC, new AMSenderC(AM_TIMESYNCMSG);

    SplitControl = ActiveMessageC;
    PacketAcknowledgements = ActiveMessageC;
    LowPowerListening = ActiveMessageC;
    PacketTimeStamp32khz = ActiveMessageC;
    PacketTimeStampMilli = ActiveMessageC;
    TimeSyncAMSend32khz = PortableStampP.Send;
    TimeSyncPacket32khz = PortableStampP.Stamp;
    TimeSyncAMSendMilli = PortableStampP.SendMilli;
    TimeSyncPacketMilli = PortableStampP.StampMilli;
    Receive = PortableStampP.Receive;
    Snoop = PortableStampP.Snoop;
    Packet = PortableStampP.Packet;
    AMPacket = PortableStampP.AMPacket;
    PortableStampP.OuterSend -> AMSenderC;
    PortableStampP.OuterReceive -> ActiveMessageC.Receive[AM_TIMESYNCMSG];
    PortableStampP.OuterSnoop -> ActiveMessageC.Snoop[AM_TIMESYNCMSG];
    PortableStampP.Outer -> ActiveMessageC;
    PortableStampP.OuterPacket -> ActiveMessageC;
}
