#include "AM.h"

module SerialQueueP {
    provides interface SerialQueue;
    uses interface AMSend;
    uses interface AMPacket;
}
implementation {
    enum { CAPACITY = 32 };
    message_t messages[CAPACITY];
    uint8_t lengths[CAPACITY];
    uint8_t first, count;

    task void sendAgain();

    void sendFirst() {
        if (call AMSend.send(AM_BROADCAST_ADDR, &messages[first], lengths[first]) != SUCCESS)
            post sendAgain();
    }

    task void sendAgain() { sendFirst(); }

    command bool SerialQueue.hasRoom() { return count < CAPACITY; }

    command void SerialQueue.add(uint16_t source, const uint8_t *payload, uint8_t length) {
        uint8_t last = (first + count) % CAPACITY;
        memcpy(call AMSend.getPayload(&messages[last], length), payload, length);
        call AMPacket.setSource(&messages[last], source);
        lengths[last] = length;
        if (++count == 1) sendFirst();
    }

    /* The sender has been told to forget the frame, so it stays here until it has gone. */
    event void AMSend.sendDone(message_t *message, error_t error) {
        if (error == SUCCESS) {
            first = (first + 1) % CAPACITY;
            count--;
        }
        if (count) sendFirst();
    }
}
