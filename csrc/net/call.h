/* The base station's call, which motes pass outwards twice a round. The opening one sets the clocks
 * just before sampling. The closing one, after the results, names the motes that are to stay awake
 * as relays for install.h. A call is sent in waves, and in each wave every mote has a slot after
 * that of its planned parent.
 *
 * DSH_PACKET_CALL: `index` is a dsh_call_kind.
 *
 *   2 bytes  the sender's route cost
 *   2 bytes  for how many seconds the named motes stay awake, from the end of the call
 *   ...      up to DSH_CALL_NAMES bytes: bit n names the motes whose address is n, modulo 256 */
#ifndef DSH_CALL_H
#define DSH_CALL_H

#include "net/packet.h"

#define DSH_CALL_HEADER 4
#define DSH_CALL_NAMES 32

enum dsh_call_kind { DSH_CALL_OPENING, DSH_CALL_CLOSING };

typedef struct dsh_call {
    uint16_t round;
    uint16_t stay_s;
    uint8_t kind;
    uint8_t name_bytes;
    uint8_t names[DSH_CALL_NAMES];
} dsh_call;

void dsh_call_write(const dsh_call *word, uint16_t address, uint16_t cost, dsh_frame *frame);

/* DSH_ERROR_FORMAT unless the packet is a call. */
int dsh_call_read(const dsh_packet *packet, dsh_call *word, uint16_t *cost);

int dsh_call_names(const dsh_call *word, uint16_t address);

#endif
