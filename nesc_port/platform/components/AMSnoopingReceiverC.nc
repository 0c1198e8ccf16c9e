#include "AM.h"

/* Frames for this mote and for others. */
generic configuration AMSnoopingReceiverC(am_id_t type) {
    provides interface Receive;
    provides interface Packet;
    provides interface AMPacket;
}
implementation {
    components ActiveMessageC;

    Receive = ActiveMessageC.Receive[type];
    Receive = ActiveMessageC.Snoop[type];
    Packet = ActiveMessageC;
    AMPacket = ActiveMessageC;
}
