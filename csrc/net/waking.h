/* Waking motes that have no timetable. They sleep, and listen for DSH_GLANCE_MS in every
 * DSH_SEARCH_MS. A neighbour that is told to wake them repeats one short frame for a little longer.
 *
 * DSH_PACKET_WAKE: `round` is the serial number of the piece that ordered it.
 *   2 bytes  milliseconds until the repeats end
 *   2 bytes  for how many seconds to listen after that */
#ifndef DSH_WAKING_H
#define DSH_WAKING_H

#include "net/packet.h"

#define DSH_SEARCH_MS 2000
#define DSH_GLANCE_MS 12 /* with the radio's start; five of those frames */
#define DSH_WAKING_MS 2050

/* Starts as all 0. */
typedef struct dsh_waking {
    uint32_t from;
    uint16_t stay_s, serial;
    uint8_t is_due;
} dsh_waking;

/* 1 with an action, which is to listen until it begins or to send, or 0 when it is over. */
int dsh_waking_next(dsh_waking *waking, uint16_t address, uint32_t now, dsh_action *action);

/* DSH_ERROR_FORMAT unless the packet is such a frame. */
int dsh_waking_read(const dsh_packet *packet, uint16_t *left_ms, uint16_t *stay_s);

#endif
