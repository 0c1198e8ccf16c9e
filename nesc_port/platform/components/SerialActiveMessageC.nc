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
    components HostSerialP, new HostPortP(FALSE) as Port, PortableMessageC, HostC;

    SplitControl = HostSerialP;
    AMSend = Port;
    Receive = Port.Receive;
    Packet = PortableMessageC;
    AMPacket = PortableMessageC;
    PacketAcknowledgements = HostSerialP;
    Port.Link -> HostSerialP;
    Port.AMPacket -> PortableMessageC;
    Port.Packet -> PortableMessageC;
    HostSerialP.Sent -> HostC.HostEvent[HOST_SERIAL_SENT];
    HostSerialP.Received -> HostC.HostEvent[HOST_SERIAL_RECEIVED];
}
