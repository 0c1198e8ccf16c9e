#include "AM.h"

/* Frames that are for other motes. */
generic configuration AMSnooperC(am_id_t type) {
    provides interface Receive;
    provides interface Packet;
    provides interface AMPacket;
}
implementation {
    components ActiveMessageC;

    Receive = ActiveMessageC.Snoop[type];
    Packet = ActiveMessageC;
    AMPacket = ActiveMessageC;
}
