#include "net/install.h"

#include <string.h>

#include "error.h"
#include "net/wire_private.h"

#define PIECE_HEADER 5
#define PROGRESS_SIZE 5

static size_t zeros_at(const uint8_t *bytes, size_t size)
{
    size_t count = 0;
    while (count < size && bytes[count] == 0) {
        count++;
    }
    return count;
}

int32_t dsh_piece_write(const dsh_piece *piece, dsh_frame *frame)
{
    if (piece->hops < 1 || piece->hops > DSH_MAX_HOPS || piece->offset > piece->size) {
        return DSH_ERROR_ARGUMENT;
    }
    uint8_t *body = wire_body(frame), *at = body;
    *at++ = (uint8_t)piece->hops;
    for (size_t hop = 0; hop < piece->hops; hop++, at += 2) {
        wire_put16(at, piece->path[hop]);
    }
    const size_t header = (size_t)(at - body) + PIECE_HEADER;
    const size_t zeros =
        zeros_at(piece->share + piece->offset, (size_t)piece->size - piece->offset);
    const size_t first = piece->offset + zeros;
    const size_t left = piece->size - first;
    const size_t count = left < DSH_MAX_BODY - header ? left : DSH_MAX_BODY - header;
    at[0] = piece->asks || count == left;
    wire_put16(at + 1, piece->offset);
    wire_put16(at + 3, (uint32_t)zeros);
    memcpy(body + header, piece->share + first, count);

    dsh_packet packet = {.source = DSH_BASE_STATION, .kind = DSH_PACKET_SHARE,
                         .round = piece->serial, .body = body, .size = header + count};
    dsh_packet_write(&packet, frame);
    frame->peer = piece->path[0];
    return (int32_t)(first + count);
}

static int holds(const uint8_t *share, size_t zeros, const uint8_t *bytes, size_t count)
{
    return zeros_at(share, zeros) == zeros && memcmp(share + zeros, bytes, count) == 0;
}

int dsh_piece_store(const dsh_packet *packet, dsh_progress *progress, uint8_t *share, size_t room)
{
    const size_t path = dsh_relay_path_size(packet, progress->address);
    if (packet->kind != DSH_PACKET_SHARE || path == 0 || path + PIECE_HEADER > packet->size) {
        return 0;
    }
    const uint8_t *piece = packet->body + path;
    const size_t offset = wire_get16(piece + 1), zeros = wire_get16(piece + 3);
    const size_t count = packet->size - path - PIECE_HEADER;
    const size_t end = offset + zeros + count;
    /* The head holds the share's check, so another head is the start of another share. */
    const int restarts = offset == 0 && (end > progress->received ||
                                         !holds(share, zeros, piece + PIECE_HEADER, count));
    if (progress->state != DSH_INSTALL_DONE && (offset == progress->received || restarts) &&
        end <= room && end <= UINT16_MAX) {
        memset(share + offset, 0, zeros);
        memcpy(share + offset + zeros, piece + PIECE_HEADER, count);
        progress->received = (uint16_t)end;
        progress->state = DSH_INSTALL_PARTIAL;
    }
    return piece[0] != 0;
}

void dsh_progress_send(const dsh_packet *packet, const dsh_progress *progress, dsh_relay *relay)
{
    dsh_frame *frame = dsh_relay_add(relay, packet->source);
    if (!frame) {
        return;
    }
    uint8_t *body = wire_body(frame), *at = body;
    *at++ = packet->body[0];
    for (size_t hop = packet->body[0]; hop > 1; hop--, at += 2) {
        memcpy(at, packet->body + 1 + 2 * (hop - 2), 2);
    }
    wire_put16(at, DSH_BASE_STATION);
    at += 2;
    wire_put16(at, progress->address);
    at[2] = progress->state;
    wire_put16(at + 3, progress->received);

    dsh_packet answer = {.source = progress->address, .kind = DSH_PACKET_PROGRESS,
                         .round = packet->round, .body = body,
                         .size = (size_t)(at - body) + PROGRESS_SIZE};
    dsh_packet_write(&answer, frame);
}

int dsh_progress_read(const dsh_packet *packet, dsh_progress *progress)
{
    const size_t path = dsh_relay_path_size(packet, DSH_BASE_STATION);
    if (packet->kind != DSH_PACKET_PROGRESS || path == 0 || packet->size != path + PROGRESS_SIZE) {
        return DSH_ERROR_FORMAT;
    }
    progress->address = wire_get16(packet->body + path);
    progress->state = packet->body[path + 2];
    progress->received = wire_get16(packet->body + path + 3);
    return DSH_OK;
}
