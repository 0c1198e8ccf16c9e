#include "AM.h"

configuration ActiveMessageC {
    provides interface SplitControl;
    provides interface AMSend[am_id_t type];
    provides interface Receive[am_id_t type];
    provides interface Receive as Snoop[am_id_t type];
    provides interface Packet;
    provides interface AMPacket;
    provides interface PacketAcknowledgements;
}
implementation {
    components CC2420ActiveMessageC as Radio;

    SplitControl = Radio;
    AMSend = Radio;
    Receive = Radio.Receive;
    Snoop = Radio.Snoop;
    Packet = Radio;
    AMPacket = Radio;
    PacketAcknowledgements = Radio;
}
