#include "AM.h"

/* Each sender may have one message waiting, and they take the radio in turn. */
generic configuration DirectAMSenderC(am_id_t type) {
    provides interface AMSend;
    provides interface Packet;
    provides interface AMPacket;
    provides interface PacketAcknowledgements as Acks;
}
implementation {
    enum { SENDER = unique("AMSenderC") };
    components HostRadioQueueC, ActiveMessageC;

    AMSend = HostRadioQueueC.AMSend[SENDER];
    Packet = ActiveMessageC;
    AMPacket = ActiveMessageC;
    Acks = ActiveMessageC;
    HostRadioQueueC.Port[SENDER] -> ActiveMessageC.AMSend[type];
}
