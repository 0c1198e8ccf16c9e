#include <Timer.h>
#include "AM.h"
#include "Serial.h"

module TourP @safe() {
    uses {
        interface Boot;
        interface Leds;
        interface Random;
        interface LocalTime<TMilli>;
        interface Timer<TMilli>;
        interface Read<uint16_t>;
        interface SplitControl as Control;
        interface AMSend;
        interface Packet;
        interface AMPacket;
        interface RadioBackoff as Backoff;
        interface Receive;
        interface Receive as Snoop;
        interface AMSend as ToPc;
        interface Receive as FromPc;
        interface Queue<message_t *>;
        interface Pool<message_t>;
    }
}
implementation {
    typedef nx_struct { nx_am_addr_t from; nx_uint16_t value; } reading_t;
    message_t outgoing;

    event void Boot.booted() {
        dbg("Boot,Tour", "start gave %d, ", call Control.start());
        dbg_clear("Boot,Tour", "chance gave %u\n", call Random.rand32());
        if (TOS_NODE_ID) call Timer.startPeriodicAt(call Timer.getNow() - 50, PERIOD);
    }

    event void Timer.fired() {
        dbg("Timer", "%u %u %u %d at %s\n", call LocalTime.get(), call Timer.gett0(),
            call Timer.getdt(), call Timer.isOneShot(), sim_time_string());
        call Leds.led1Toggle();
        call Read.read();
    }

    event void Read.readDone(error_t result, uint16_t value) {
        reading_t *ONE reading = call Packet.getPayload(&outgoing, sizeof *reading);
        reading->from = call AMPacket.address();
        reading->value = value;
        if (result == SUCCESS) call AMSend.send(0, &outgoing, sizeof *reading);
    }

    void forward() {
        message_t *first = call Queue.head();
        if (!call Queue.empty()) call ToPc.send(0, first, call Packet.payloadLength(first));
    }

    event message_t *Receive.receive(message_t *message, void *payload, uint8_t length) {
        if (call Pool.empty()) return message;
        call Queue.enqueue(message);
        forward();
        return call Pool.get();
    }

    event void ToPc.sendDone(message_t *message, error_t error) {
        call Pool.put(call Queue.dequeue());
        forward();
    }

    event message_t *Snoop.receive(message_t *message, void *payload, uint8_t length) {
        dbg("Snoop", "%d %d %d\n", call AMPacket.source(message), call AMPacket.isForMe(message),
            call AMPacket.group(message));
        return message;
    }

    event message_t *FromPc.receive(message_t *message, void *payload, uint8_t length) {
        call Leds.set(*(uint8_t *)payload);
        return message;
    }

    async event void Backoff.requestInitialBackoff(message_t *message) {
        call Backoff.setInitialBackoff(20 * TOS_NODE_ID);
    }

    async event void Backoff.requestCongestionBackoff(message_t *message) {
        call Backoff.setCongestionBackoff(3000);
    }

    async event void Backoff.requestCca(message_t *message) {}
    event void AMSend.sendDone(message_t *message, error_t error) {}
    event void Control.startDone(error_t error) {}
    event void Control.stopDone(error_t error) {}
}
