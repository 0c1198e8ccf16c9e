/* Packets that carry their own path, for the time before a mote knows any route.
 *
 * The body begins with 1 byte, the number of hops, and 2 bytes for the address that each hop
 * reaches. `index` is the hop under way. `round` is a serial number that tells a new packet from
 * a repeat. */
#ifndef DSH_RELAY_H
#define DSH_RELAY_H

#include "net/packet.h"

#define DSH_MAX_HOPS 32
#ifndef DSH_RELAY_FRAMES
#define DSH_RELAY_FRAMES 8 /* 1 to 255; with fewer than the PC sends at once, it has to repeat */
#endif

/* Starts as all 0. */
typedef struct dsh_relay {
    dsh_frame frames[DSH_RELAY_FRAMES];
    uint8_t first, count, attempts;
    uint8_t has_repeated; /* a frame has taken three attempts, or come twice */
    uint32_t last_check;
} dsh_relay;

/* The place for one more frame, with all but its payload set, or NULL if there is no room. */
dsh_frame *dsh_relay_add(dsh_relay *relay, uint16_t peer);

/* Bytes that the path takes of the body; 0 if it is malformed or this hop is not to `address`. */
size_t dsh_relay_path_size(const dsh_packet *packet, uint16_t address);

/* 1 if the packet is new and its path ends at `address`. One that goes further is queued. */
int dsh_relay_receive(dsh_relay *relay, uint16_t address, const dsh_packet *packet);

/* 1 if there is a frame to send. Report the attempt with dsh_relay_sent(). */
int dsh_relay_next(const dsh_relay *relay, dsh_frame *frame);
void dsh_relay_sent(dsh_relay *relay, int acked);

#endif
