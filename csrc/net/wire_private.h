/* Words in frames: low byte first, at any alignment. */
#ifndef DSH_WIRE_PRIVATE_H
#define DSH_WIRE_PRIVATE_H

#include "net/packet.h"

static inline uint16_t wire_get16(const uint8_t *bytes)
{
    return (uint16_t)(bytes[0] | bytes[1] << 8);
}

static inline uint32_t wire_get32(const uint8_t *bytes)
{
    return wire_get16(bytes) | (uint32_t)wire_get16(bytes + 2) << 16;
}

static inline uint64_t wire_get48(const uint8_t *bytes)
{
    return wire_get32(bytes) | (uint64_t)wire_get16(bytes + 4) << 32;
}

static inline void wire_put16(uint8_t *bytes, uint32_t value)
{
    bytes[0] = (uint8_t)value;
    bytes[1] = (uint8_t)(value >> 8);
}

static inline void wire_put32(uint8_t *bytes, uint32_t value)
{
    wire_put16(bytes, value);
    wire_put16(bytes + 2, value >> 16);
}

static inline void wire_put48(uint8_t *bytes, uint64_t value)
{
    wire_put32(bytes, (uint32_t)value);
    wire_put16(bytes + 4, (uint32_t)(value >> 32));
}

static inline uint8_t *wire_body(dsh_frame *frame) { return frame->payload + DSH_PACKET_HEADER; }

/* Addresses a frame that goes out at once, in the sender's own turn. */
static inline void wire_prompt(dsh_frame *frame, uint16_t peer, uint8_t power)
{
    frame->peer = peer;
    frame->power = power;
    frame->wants_ack = 0;
    frame->prompt = 1;
}

#endif
