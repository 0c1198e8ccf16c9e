/* Sending a mote its share of the baseline. Both packets begin with a path (relay.h).
 *
 * DSH_PACKET_SHARE                            DSH_PACKET_PROGRESS, back along the same path
 *   1 byte   1 to ask for the progress          2 bytes  the mote's address
 *   2 bytes  offset in the share                1 byte   a dsh_install_state
 *   2 bytes  how many bytes of 0 stand there    2 bytes  how much of the share it holds
 *   ...      the bytes after those */
#ifndef DSH_INSTALL_H
#define DSH_INSTALL_H

#include "net/relay.h"

enum dsh_install_state {
    DSH_INSTALL_PARTIAL,
    DSH_INSTALL_DONE,
    DSH_INSTALL_REFUSED /* whole, but invalid or too large; the mote starts afresh */
};

typedef struct dsh_progress {
    uint16_t address;
    uint16_t received;
    uint8_t state;
} dsh_progress;

typedef struct dsh_piece {
    const uint16_t *path; /* from the base station's neighbour to the mote */
    size_t hops;          /* 1 to DSH_MAX_HOPS */
    const uint8_t *share;
    uint16_t size;
    uint16_t offset; /* at most `size` */
    uint16_t serial;
    uint8_t asks; /* the last piece asks in any case */
} dsh_piece;

/* The base station's side. Writes as much as fits and returns the next offset, or an error. */
int32_t dsh_piece_write(const dsh_piece *piece, dsh_frame *frame);
int dsh_progress_read(const dsh_packet *packet, dsh_progress *progress);

/* The mote's side, for a packet whose path ends here. Adds the piece to the `room` bytes at
 * `share` if it is the next one. Returns 1 if the base station asks for the progress. */
int dsh_piece_store(const dsh_packet *packet, dsh_progress *progress, uint8_t *share, size_t room);

/* Queues the answer to that packet. */
void dsh_progress_send(const dsh_packet *packet, const dsh_progress *progress, dsh_relay *relay);

#endif
