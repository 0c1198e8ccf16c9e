/* Sending a mote its node configuration, at any time. Both packets begin with a path (relay.h).
 *
 * DSH_PACKET_CONFIG                           DSH_PACKET_PROGRESS, back along the same path
 *   1 byte   1 to ask for the progress          2 bytes  the mote's address
 *   2 bytes  offset in the configuration        1 byte   a dsh_install_state
 *   2 bytes  how many bytes of 0 stand there    2 bytes  how many bytes it holds
 *   2 bytes  seconds for the path to stay awake
 *   2 bytes  0, or milliseconds until the mote is to wake its neighbours (waking.h)
 *   ...      the bytes after those of 0
 *
 * A piece that asks leaves room for a time stamp, so no mote is configured without the time.
 * Any configuration will do that begins as in config.h, with a check and its size. */
#ifndef DSH_INSTALL_H
#define DSH_INSTALL_H

#include "net/relay.h"
#include "net/waking.h"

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
    uint16_t stay_s;
    uint16_t wake_in_ms;
} dsh_piece;

/* The base station's side. Writes as much as fits and returns the next offset, or an error. */
int32_t dsh_piece_write(const dsh_piece *piece, dsh_frame *frame);
int dsh_progress_read(const dsh_packet *packet, dsh_progress *progress);

/* 1, with `waking`, if a piece whose path ends at `address` tells it to wake its neighbours. */
int dsh_piece_take_waking(const dsh_packet *packet, uint16_t address, uint32_t now,
                          dsh_waking *waking);

/* The mote's side. Without a configuration it sleeps between short listens. */
typedef struct dsh_installation {
    dsh_progress progress;
    dsh_relay relay; /* report each frame sent to dsh_relay_sent() */
    uint8_t *config;
    size_t room;
    dsh_waking waking;
    uint32_t awake_from, awake_until;
    uint16_t latest_waking; /* its serial number, if there has been one since the mote woke */
    uint8_t has_waking;
    uint8_t is_wanted; /* between those times */
    uint8_t is_lost;   /* set by the caller: it has a configuration, but must be woken all the same */
} dsh_installation;

void dsh_installation_init(dsh_installation *installation, uint16_t address, uint8_t *config,
                           size_t room);

/* Stores or relays any packet. Returns 1 if it made the configuration whole: the caller then looks
 * at progress.received bytes, and calls dsh_installation_settle() with the same packet. */
int dsh_installation_receive(dsh_installation *installation, uint32_t now,
                             const dsh_packet *packet);
void dsh_installation_settle(dsh_installation *installation, const dsh_packet *packet, int accepts);

/* Has a configured mote listen and relay for this long. */
void dsh_installation_stay(dsh_installation *installation, uint32_t from, uint16_t seconds);

/* Gives up all that is under way, since a round needs the radio. */
void dsh_installation_pause(dsh_installation *installation);

/* The clock has been set forward by this much, modulo 2^32. */
void dsh_installation_shift(dsh_installation *installation, uint32_t step);

/* 1 with an action, or 0 when a configured mote has no more to do here. Its actions end by `latest`,
 * which is still to come. */
int dsh_installation_next(dsh_installation *installation, uint32_t now, uint32_t latest,
                          dsh_action *action);

#endif
