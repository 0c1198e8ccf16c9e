#include "AM.h"

configuration SerialActiveMessageC {
    provides interface SplitControl;
    provides interface AMSend[am_id_t type];
    provides interface Receive[am_id_t type];
    provides interface Packet;
    provides interface AMPacket;
}
implementation {
    components SerialControlP, new PortP(HOST_SERIAL_SEND), MessageP, HostC;

    SplitControl = SerialControlP;
    AMSend = PortP;
    Receive = PortP;
    Packet = MessageP;
    AMPacket = MessageP;
    PortP.Packet -> MessageP;
    PortP.Sent -> HostC.HostEvent[HOST_SERIAL_SENT];
    PortP.Received -> HostC.HostEvent[HOST_SERIAL_RECEIVED];
}
