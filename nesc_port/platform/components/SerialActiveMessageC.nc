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
    components HostSerialP, new HostPortP(FALSE) as Port, HostMessageC, HostC;

    SplitControl = HostSerialP;
    AMSend = Port;
    Receive = Port.Receive;
    Packet = HostMessageC;
    AMPacket = HostMessageC;
    PacketAcknowledgements = HostSerialP;
    Port.Link -> HostSerialP;
    Port.AMPacket -> HostMessageC;
    Port.Packet -> HostMessageC;
    HostSerialP.Sent -> HostC.HostEvent[HOST_SERIAL_SENT];
    HostSerialP.Received -> HostC.HostEvent[HOST_SERIAL_RECEIVED];
}
