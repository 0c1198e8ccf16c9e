#include "Serial.h"

/* Each sender may have one message waiting, and they take the line in turn. */
generic configuration SerialAMSenderC(am_id_t type) {
    provides interface AMSend;
    provides interface Packet;
    provides interface AMPacket;
    provides interface PacketAcknowledgements as Acks;
}
implementation {
    enum { SENDER = unique("SerialAMSenderC") };
    components HostSerialQueueC, SerialActiveMessageC;

    AMSend = HostSerialQueueC.AMSend[SENDER];
    Packet = SerialActiveMessageC;
    AMPacket = SerialActiveMessageC;
    Acks = SerialActiveMessageC;
    HostSerialQueueC.Port[SENDER] -> SerialActiveMessageC.AMSend[type];
}
