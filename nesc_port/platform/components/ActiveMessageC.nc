#include "AM.h"
#include "Timer.h"

configuration ActiveMessageC {
    provides interface SplitControl;
    provides interface AMSend[am_id_t type];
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
    components CC2420ActiveMessageC as Radio, CC2420PacketC;

    SplitControl = Radio;
    AMSend = Radio;
    Receive = Radio.Receive;
    Snoop = Radio.Snoop;
    Packet = Radio;
    AMPacket = Radio;
    PacketAcknowledgements = Radio;
    LowPowerListening = Radio;
    PacketTimeStamp32khz = CC2420PacketC;
    PacketTimeStampMilli = CC2420PacketC;
}
