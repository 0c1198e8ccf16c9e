#include "printf.h"

module RelayP {
    uses interface Boot;
    uses interface Tree;
    uses interface GlobalTime<TMilli>;
    uses interface Timer<TMilli>;
    uses interface AMSend as ToPc;
    uses interface Receive as FromPc;
}
implementation {
    message_t echo;

    event void Boot.booted() {
        if (TOS_NODE_ID) call Timer.startOneShot(4000 * TOS_NODE_ID);
        else printf("%s at %lu, in a line that is longer than a packet\n", GREETING, call GlobalTime.getLocalTime());
        printfflush();
    }

    event void Timer.fired() { call Tree.send(TOS_NODE_ID); }

    event void Tree.arrived(uint16_t value, uint8_t hops) {
        printf("%u came over %u hops\n", value, hops);
        printfflush();
    }

    event message_t *FromPc.receive(message_t *message, void *payload, uint8_t length) {
        memcpy(call ToPc.getPayload(&echo, length), payload, length);
        call ToPc.send(0, &echo, length);
        return message;
    }

    event void ToPc.sendDone(message_t *message, error_t error) {}
}
