#include "AM.h"
#include "CC2420.h"

/* A DirectAMSenderC that follows the system's default for low-power listening. */
generic configuration AMSenderC(am_id_t type) {
    provides interface AMSend;
    provides interface Packet;
    provides interface AMPacket;
    provides interface PacketAcknowledgements as Acks;
}
implementation {
    components new DirectAMSenderC(type) as Direct;

    Packet = Direct;
    AMPacket = Direct;
    Acks = Direct;
#ifdef HOST_LISTENS_AT_LOW_POWER
    components new HostWakeupP(), SystemLowPowerListeningC;

    AMSend = HostWakeupP.AMSend;
    HostWakeupP.Sender -> Direct;
    HostWakeupP.System -> SystemLowPowerListeningC;
#else
    AMSend = Direct;
#endif
}
