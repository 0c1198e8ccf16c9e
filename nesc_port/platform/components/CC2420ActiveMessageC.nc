#include "AM.h"

configuration CC2420ActiveMessageC {
    provides interface SplitControl;
    provides interface AMSend[am_id_t type];
    provides interface Receive[am_id_t type];
    provides interface RadioBackoff[am_id_t type];
    provides interface Packet;
    provides interface AMPacket;
    provides interface PacketAcknowledgements;
    provides interface CC2420Packet;
}
implementation {
    components new SwitchC(HOST_RADIO_START, HOST_RADIO_STARTED, HOST_RADIO_STOP, HOST_RADIO_STOPPED);
    components new PortP(HOST_RADIO_SEND), MessageP, HostC;

    SplitControl = SwitchC;
    AMSend = PortP;
    Receive = PortP;
    RadioBackoff = PortP;
    Packet = MessageP;
    AMPacket = MessageP;
    PacketAcknowledgements = MessageP;
    CC2420Packet = MessageP;
    PortP.Packet -> MessageP;
    PortP.Sent -> HostC.HostEvent[HOST_RADIO_SENT];
    PortP.Received -> HostC.HostEvent[HOST_RADIO_RECEIVED];
}
