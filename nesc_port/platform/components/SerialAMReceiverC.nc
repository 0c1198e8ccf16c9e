#include "Serial.h"

generic configuration SerialAMReceiverC(am_id_t type) {
    provides interface Receive;
    provides interface Packet;
    provides interface AMPacket;
}
implementation {
    components SerialActiveMessageC;

    Receive = SerialActiveMessageC.Receive[type];
    Packet = SerialActiveMessageC;
    AMPacket = SerialActiveMessageC;
}
