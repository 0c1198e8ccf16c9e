#include "AM.h"

configuration CC2420ActiveMessageC {
    provides interface SplitControl;
    provides interface AMSend[am_id_t type];
    provides interface Receive[am_id_t type];
    provides interface Receive as Snoop[am_id_t type];
    provides interface RadioBackoff[am_id_t type];
    provides interface Packet;
    provides interface AMPacket;
    provides interface PacketAcknowledgements;
    provides interface CC2420Packet;
}
implementation {
    components HostRadioControlP, new HostPortP(HOST_RADIO_SEND), HostMessageP, HostC;

    SplitControl = HostRadioControlP;
    AMSend = HostPortP;
    Receive = HostPortP.Receive;
    Snoop = HostPortP.Snoop;
    RadioBackoff = HostPortP;
    Packet = HostMessageP;
    AMPacket = HostMessageP;
    PacketAcknowledgements = HostMessageP;
    CC2420Packet = HostMessageP;
    HostRadioControlP.Started -> HostC.HostEvent[HOST_RADIO_STARTED];
    HostRadioControlP.Stopped -> HostC.HostEvent[HOST_RADIO_STOPPED];
    HostPortP.Packet -> HostMessageP;
    HostPortP.AMPacket -> HostMessageP;
    HostPortP.Congested -> HostC.HostEvent[HOST_RADIO_CONGESTED];
    HostPortP.Sent -> HostC.HostEvent[HOST_RADIO_SENT];
    HostPortP.Received -> HostC.HostEvent[HOST_RADIO_RECEIVED];
}
