/* The envelope of every frame. Words on the air are low byte first.
 *
 *   1 byte   DSH_PACKET_VERSION in the high half, a dsh_packet_kind in the low
 *   1 byte   index
 *   2 bytes  round. Between neighbours it is raised by the root of the time (clock.h) that the
 *            sender sampled by, so that motes which were not in step ignore each other.
 *            A digest or samples raise it by DSH_AXIS_STEP for each axis before theirs
 *   ...      body
 *   4 bytes  CRC-32 of all that, continued from the sender's address */
#ifndef DSH_PACKET_H
#define DSH_PACKET_H

#include "net/action.h"

#define DSH_PACKET_VERSION 2
#define DSH_PACKET_HEADER 4
#define DSH_CHECK_SIZE 4
#define DSH_MAX_BODY (DSH_MAX_PAYLOAD - DSH_PACKET_HEADER - DSH_CHECK_SIZE)
#define DSH_STAMP_SIZE 14  /* clock.h */
#define DSH_TIMED_FOOTER 5 /* that the radio adds to a timed frame */
#define DSH_MAX_TIMED_PACKET (DSH_MAX_PAYLOAD - DSH_STAMP_SIZE - DSH_TIMED_FOOTER)

enum dsh_packet_kind {
    DSH_PACKET_CONFIG = 1, /* install.h */
    DSH_PACKET_PROGRESS,   /* install.h */
    DSH_PACKET_DIGEST,     /* part `index` of the profile, the line scales and the lines */
    DSH_PACKET_VERDICT,    /* for each of the network's most axes: the dsh_verdict of pass `index`,
                              then a bit for each neighbour whose raw samples it wants */
    DSH_PACKET_WINDOW,     /* part `index` of the raw samples for a repair */
    DSH_PACKET_ASK,        /* for messages of kind `index`, any number of: 2 bytes, a mote's
                              address, raised likewise; a bit for each part that is lacking */
    DSH_PACKET_RESULTS,    /* result.h */
    DSH_PACKET_RECEIPT,    /* result.h */
    DSH_PACKET_CALL,       /* call.h */
    DSH_PACKET_WAKE,       /* waking.h */
    DSH_PACKET_ORDER,      /* bridge.h */
    DSH_PACKET_TIME        /* bridge.h */
};

typedef struct dsh_packet {
    uint16_t source;
    uint8_t kind;
    uint8_t index;
    uint16_t round;
    const uint8_t *body;
    size_t size;    /* of the body, at most DSH_MAX_BODY */
    uint32_t check; /* set by reading and by writing; it names this very packet */
    uint8_t version; /* set by reading. Only a PC takes the results of version 1 */
} dsh_packet;

/* zlib's CRC-32, continued from `seed`. */
uint32_t dsh_checksum(uint32_t seed, const uint8_t *bytes, size_t size);

/* Fills the frame's payload and length. The body may already lie in its place there. */
void dsh_packet_write(dsh_packet *packet, dsh_frame *frame);

/* DSH_ERROR_FORMAT if the bytes are cut off, garbled, another sender's or of no known version.
 * The body points into `payload`. */
int dsh_packet_read(uint16_t source, const uint8_t *payload, size_t length, dsh_packet *packet);

#endif
