#include <assert.h>
#include <stdio.h>

module FaultyP {
    uses interface Boot;
    uses interface Timer<TMilli>;
    uses interface Packet;
    uses interface LowPowerListening;
    uses interface PacketLink;
    uses interface CC2420Config as Config;
    uses interface Receive;
    uses interface Queue<uint8_t>;
}
implementation {
    /* Of every kind, for read_variable. Nothing else reads them. */
    int8_t small = -5;
    float ratio = 0.25;
    int16_t grid[2][3] = {{1, 2, 3}, {4, 5, -6}};
    struct { uint8_t low : 3; int8_t high : 5; enum { NO, YES } answer; uint64_t wide; } record;
    nx_struct { nx_int16_t big; nxle_uint16_t little; nx_float real; nx_uint8_t bytes[2]; } wire;

    uint8_t beats, table[4];
    uint8_t *nowhere;
    void (*nothing)();
    message_t message;

    int descend(int depth) { return descend(depth + 1) + beats; } /* recursion */

    void smash() {
        char text[4];
        memset(text, 1, 1000 * beats);
    } /* smash */

    void poke(uint8_t *place) { *place = 1; }

    task void spin() {
        while (beats) {} /* loop */
    }

    event void Boot.booted() {
        small--;
        ratio *= 2;
        grid[0][0] = TOS_NODE_ID;
        record.low = 6;
        record.high = -3;
        record.answer = YES;
        record.wide = 1ULL << 63;
        wire.big = -2;
        wire.little = 0x1234;
        wire.real = 1.5;
        wire.bytes[1] = 9;
        call Queue.enqueue(7);
        call Timer.startPeriodic(1000);
    }

    event void Timer.fired() {
        uint32_t n = 0;
        beats++; /* beat */
        printf("beat %lu of %ld\n", (uint32_t)beats, (int32_t)-1);
        switch (TOS_NODE_ID) {
        case 1: *nowhere = 1; break; /* null */
        case 2: call Packet.payloadLength(NULL); break; /* argument */
        case 3: nothing(); break; /* function */
        case 4: beats /= n; break; /* division */
        case 5: descend(0); break;
        case 6: for (;;) table[n++] = 0xff; /* overflow */
        case 7: post spin(); break;
        case 8: while (call Timer.getNow() < 5000) {} break; /* polling */
        case 9: assert(beats == 0); break; /* assertion */
        case 10: exit(0); /* exit */
        case 11: call LowPowerListening.setLocalWakeupInterval(512); break; /* listening */
        case 12: call PacketLink.setRetries(&message, 3); break; /* retries */
        case 13: call Config.setShortAddr(99); break; /* address */
        case 14: call Config.setChannel(27); call Config.sync(); break; /* channel */
        case 15: smash(); break;
        case 16: *(nowhere + (1ULL << 60)) = 1; break; /* wild */
        case 17: poke(nowhere); break; /* caller */
        }
    }

    event message_t *Receive.receive(message_t *received, void *payload, uint8_t length) {
        return length ? (message_t *)8 : NULL;
    }

    event void Config.syncDone(error_t error) {}
}
