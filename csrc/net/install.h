/* Sending a mote its node configuration. Both packets begin with a path (relay.h).
 *
 * DSH_PACKET_CONFIG                           DSH_PACKET_PROGRESS, back along the same path
 *   1 byte   1 to ask for the progress          2 bytes  the mote's address
 *   2 bytes  offset in the configuration        1 byte   a dsh_install_state
 *   2 bytes  how many bytes of 0 stand there    2 bytes  how many bytes it holds
 *   ...      the bytes after those
 *
 * Any configuration will do that begins as in config.h, with a check and its size. */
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
    const uint8_t *config;
    uint16_t size;
    uint16_t offset; /* at most `size` */
    uint16_t serial;
    uint8_t asks; /* the last piece asks in any case */
} dsh_piece;

/* The base station's side. Writes as much as fits and returns the next offset, or an error. */
int32_t dsh_piece_write(const dsh_piece *piece, dsh_frame *frame);
int dsh_progress_read(const dsh_packet *packet, dsh_progress *progress);

/* The mote's side. */
typedef struct dsh_installation {
    dsh_progress progress;
    dsh_relay relay; /* report each frame sent to dsh_relay_sent() */
    uint8_t *config;
    size_t room;
    uint32_t awake_until;
} dsh_installation;

void dsh_installation_init(dsh_installation *installation, uint16_t address, uint8_t *config,
                           size_t room);

/* Stores or relays any packet. Returns 1 if it made the configuration whole: the caller then looks
 * at progress.received bytes, and calls dsh_installation_settle() with the same packet. */
int dsh_installation_receive(dsh_installation *installation, uint32_t now,
                             const dsh_packet *packet);
void dsh_installation_settle(dsh_installation *installation, const dsh_packet *packet, int accepts);

/* 1 with an action, or 0 once a configuration is accepted and the answer has had its time.
 * That time ends by `latest`. */
int dsh_installation_next(const dsh_installation *installation, uint32_t now, uint32_t latest,
                          dsh_action *action);

#endif
