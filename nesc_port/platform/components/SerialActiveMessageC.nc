#include "Serial.h"

configuration SerialActiveMessageC {
    provides interface SplitControl;
    provides interface AMSend[am_id_t type];
    provides interface Receive[am_id_t type];
    provides interface Packet;
    provides interface AMPacket;
    provides interface PacketAcknowledgements;
}
implementation {
    components HostSerialControlP, new HostPortP(HOST_SERIAL_SEND), HostMessageP, HostC;

    SplitControl = HostSerialControlP;
    AMSend = HostPortP;
    Receive = HostPortP.Receive;
    Packet = HostMessageP;
    AMPacket = HostMessageP;
    PacketAcknowledgements = HostMessageP;
    HostPortP.AMPacket -> HostMessageP;
    HostPortP.Packet -> HostMessageP;
    HostPortP.Sent -> HostC.HostEvent[HOST_SERIAL_SENT];
    HostPortP.Received -> HostC.HostEvent[HOST_SERIAL_RECEIVED];
}
