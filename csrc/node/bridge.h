/* The base station's mote. It passes packets between its radio, which is always on, and the PC's
 * serial port, and signs for results. It knows nothing of the baseline. */
#ifndef DSH_BRIDGE_H
#define DSH_BRIDGE_H

#include "net/relay.h"

typedef struct dsh_bridge {
    dsh_relay relay;
    dsh_frame receipt;
    uint8_t owes_receipt, relaying;
} dsh_bridge;

void dsh_bridge_init(dsh_bridge *bridge);

/* 1 if the frame should also go to the serial port, unchanged and with its source. The sender is
 * told to forget it, so call this only when the serial port has room. */
int dsh_bridge_from_radio(dsh_bridge *bridge, uint16_t source, const uint8_t *payload,
                          size_t length);

void dsh_bridge_from_serial(dsh_bridge *bridge, uint16_t destination, const uint8_t *payload,
                            size_t length);

/* Call whenever the radio is free. 1: send `frame` once, then call dsh_bridge_sent(). */
int dsh_bridge_next(dsh_bridge *bridge, dsh_frame *frame);
void dsh_bridge_sent(dsh_bridge *bridge, int acked);

#endif
