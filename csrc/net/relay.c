#include "net/relay.h"

#include "net/wire_private.h"

#define MAX_ATTEMPTS 12

dsh_frame *dsh_relay_add(dsh_relay *relay, uint16_t peer)
{
    if (relay->count == DSH_RELAY_FRAMES) {
        return NULL;
    }
    dsh_frame *frame = &relay->frames[(relay->first + relay->count++) % DSH_RELAY_FRAMES];
    frame->peer = peer;
    frame->power = DSH_FULL_POWER;
    frame->wants_ack = 1;
    frame->prompt = 0;
    return frame;
}

static uint16_t hop_address(const dsh_packet *packet, size_t hop)
{
    return wire_get16(packet->body + 1 + 2 * hop);
}

size_t dsh_relay_path_size(const dsh_packet *packet, uint16_t address)
{
    const size_t hops = packet->size > 0 ? packet->body[0] : 0;
    const size_t size = 1 + 2 * hops;
    if (hops > DSH_MAX_HOPS || packet->index >= hops || size > packet->size) {
        return 0;
    }
    return hop_address(packet, packet->index) == address ? size : 0;
}

int dsh_relay_receive(dsh_relay *relay, uint16_t address, const dsh_packet *packet)
{
    if (dsh_relay_path_size(packet, address) == 0) {
        return 0;
    }
    if (packet->check == relay->last_check) {
        relay->has_repeated = 1;
        return 0;
    }
    relay->last_check = packet->check;
    dsh_packet onward = *packet;
    onward.source = address;
    if (++onward.index == packet->body[0]) {
        return 1;
    }
    dsh_frame *frame = dsh_relay_add(relay, hop_address(packet, onward.index));
    if (frame) {
        dsh_packet_write(&onward, frame);
    }
    return 0;
}

int dsh_relay_next(const dsh_relay *relay, dsh_frame *frame)
{
    if (relay->count > 0) {
        *frame = relay->frames[relay->first];
    }
    return relay->count > 0;
}

void dsh_relay_sent(dsh_relay *relay, int acked)
{
    relay->has_repeated |= relay->count > 0 && relay->attempts > 1;
    if (relay->count > 0 && (acked || ++relay->attempts == MAX_ATTEMPTS)) {
        relay->first = (uint8_t)((relay->first + 1) % DSH_RELAY_FRAMES);
        relay->count--;
        relay->attempts = 0;
    }
}
