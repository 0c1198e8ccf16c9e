/* The packets between the PC and the bridge itself. */
#include <string.h>

#include "error.h"
#include "net/wire_private.h"
#include "node/bridge_private.h"

#define ORDER_HEADER 9
#define TIME_SIZE 6

void dsh_order_write(const dsh_order *order, dsh_frame *frame)
{
    dsh_call_write(&order->word, DSH_BASE_STATION, 0, frame);
    uint8_t *body = wire_body(frame);
    const size_t size = DSH_CALL_HEADER + (size_t)order->word.name_bytes;
    memmove(body + ORDER_HEADER, body, size);
    wire_put32(body, order->start);
    wire_put32(body + 4, order->spacing);
    body[8] = order->waves;
    dsh_packet packet = {.source = DSH_BASE_STATION, .kind = DSH_PACKET_ORDER,
                         .index = order->word.kind, .round = order->word.round, .body = body,
                         .size = ORDER_HEADER + size};
    dsh_packet_write(&packet, frame);
}

int dsh_order_read(const dsh_packet *packet, dsh_order *order)
{
    if (packet->kind != DSH_PACKET_ORDER || packet->size < ORDER_HEADER) {
        return DSH_ERROR_FORMAT;
    }
    dsh_packet call = *packet;
    call.kind = DSH_PACKET_CALL;
    call.body += ORDER_HEADER;
    call.size -= ORDER_HEADER;
    uint16_t cost;
    if (dsh_call_read(&call, &order->word, &cost) != DSH_OK) {
        return DSH_ERROR_FORMAT;
    }
    order->start = wire_get32(packet->body);
    order->spacing = wire_get32(packet->body + 4);
    order->waves = packet->body[8];
    return DSH_OK;
}

void dsh_time_write(uint64_t ticks, dsh_frame *frame)
{
    wire_put48(wire_body(frame), ticks);
    dsh_packet packet = {.source = DSH_BASE_STATION, .kind = DSH_PACKET_TIME,
                         .body = wire_body(frame), .size = TIME_SIZE};
    dsh_packet_write(&packet, frame);
}

int dsh_time_read(const dsh_packet *packet, uint64_t *ticks)
{
    if (packet->kind != DSH_PACKET_TIME || packet->size != TIME_SIZE) {
        return DSH_ERROR_FORMAT;
    }
    *ticks = wire_get48(packet->body);
    return DSH_OK;
}
