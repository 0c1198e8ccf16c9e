/* The base station's mote. It passes packets between its radio, which is always on, and the PC's
 * serial port, signs for results, and keeps the network's time. It knows nothing of the baseline.
 *
 * After a restart it takes that time from the first stamp that it hears, so the motes carry it
 * through an outage. Packets from the PC to address 0 are for the bridge itself: a piece
 * (install.h) with the path 0, which has it wake its neighbours, or one of these.
 *
 * DSH_PACKET_TIME, from the PC: 6 bytes of ticks, to use if the bridge has no time. From the bridge,
 * in answer to any of these and when it has been set: the same with its time, if it has one.
 *
 * DSH_PACKET_ORDER, for a call (call.h) with the same round and index:
 *   4 bytes  when it starts
 *   4 bytes  milliseconds from one wave to the next
 *   1 byte   the number of waves
 *   ...      its body */
#ifndef DSH_BRIDGE_H
#define DSH_BRIDGE_H

#include "net/call.h"
#include "net/relay.h"
#include "net/waking.h"
#include "node/clock.h"

typedef struct dsh_order {
    dsh_call word;
    uint32_t start, spacing;
    uint8_t waves;
} dsh_order;

typedef struct dsh_bridge {
    dsh_relay relay;
    dsh_frame receipt;
    uint8_t owes_receipt, relaying, owes_time;
    dsh_clock clock; /* the platform reads the crystal into it before each call below */
    dsh_order order; /* the waves that are left */
    dsh_waking waking;
} dsh_bridge;

void dsh_bridge_init(dsh_bridge *bridge);

/* 1 if the frame should also go to the serial port, unchanged and with its source. The sender is
 * told to forget it, so call this only when the serial port has room. */
int dsh_bridge_from_radio(dsh_bridge *bridge, uint16_t source, const uint8_t *payload,
                          size_t length);

/* For a timed frame, in place of the above. None is for the serial port. */
void dsh_bridge_from_radio_timed(dsh_bridge *bridge, uint32_t moment, uint16_t source,
                                 const uint8_t *payload, size_t length);

void dsh_bridge_from_serial(dsh_bridge *bridge, uint16_t destination, const uint8_t *payload,
                            size_t length);

/* Call whenever the radio is free. 1: send `frame` once, then call dsh_bridge_sent(). */
int dsh_bridge_next(dsh_bridge *bridge, dsh_frame *frame);
void dsh_bridge_sent(dsh_bridge *bridge, int acked);

/* When dsh_bridge_next() has given nothing: the time at which to call it again. */
uint32_t dsh_bridge_due(const dsh_bridge *bridge);

/* 1 with a frame of the bridge's own for the serial port. */
int dsh_bridge_report(dsh_bridge *bridge, dsh_frame *frame);

/* The PC's side. */
void dsh_order_write(const dsh_order *order, dsh_frame *frame);
void dsh_time_write(uint64_t ticks, dsh_frame *frame);
int dsh_time_read(const dsh_packet *packet, uint64_t *ticks);

#endif
