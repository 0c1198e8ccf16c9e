#include "net/call.h"

#include <assert.h>
#include <string.h>

#include "error.h"
#include "net/wire_private.h"

void dsh_call_write(const dsh_call *word, uint16_t address, uint16_t cost, dsh_frame *frame)
{
    assert(word->name_bytes <= DSH_CALL_NAMES);
    uint8_t *body = wire_body(frame);
    wire_put16(body, cost);
    wire_put16(body + 2, word->stay_s);
    memcpy(body + DSH_CALL_HEADER, word->names, word->name_bytes);
    dsh_packet packet = {.source = address, .kind = DSH_PACKET_CALL, .index = word->kind,
                         .round = word->round, .body = body,
                         .size = DSH_CALL_HEADER + (size_t)word->name_bytes};
    dsh_packet_write(&packet, frame);
    wire_prompt(frame, DSH_BROADCAST, DSH_FULL_POWER);
}

int dsh_call_read(const dsh_packet *packet, dsh_call *word, uint16_t *cost)
{
    if (packet->kind != DSH_PACKET_CALL || packet->size < DSH_CALL_HEADER ||
        packet->size > DSH_CALL_HEADER + DSH_CALL_NAMES) {
        return DSH_ERROR_FORMAT;
    }
    *cost = wire_get16(packet->body);
    *word = (dsh_call){.round = packet->round, .stay_s = wire_get16(packet->body + 2),
                       .kind = packet->index,
                       .name_bytes = (uint8_t)(packet->size - DSH_CALL_HEADER)};
    memcpy(word->names, packet->body + DSH_CALL_HEADER, word->name_bytes);
    return DSH_OK;
}

int dsh_call_names(const dsh_call *word, uint16_t address)
{
    const unsigned byte = address / 8u % DSH_CALL_NAMES;
    return byte < word->name_bytes && word->names[byte] >> address % 8 & 1;
}
