#include "net/install.h"

#include <assert.h>
#include <string.h>

#include "error.h"
#include "net/waiting_private.h"
#include "net/wire_private.h"

#define PIECE_HEADER 5
#define PROGRESS_SIZE 5
#define CONFIG_HEADER (DSH_CHECK_SIZE + 2)

/* Milliseconds. */
#define LAST_WORD 1000  /* awake after the configuration is whole, in case the answer was lost */
#define LISTENING 60000 /* at a time, until then */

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
        zeros_at(piece->config + piece->offset, (size_t)piece->size - piece->offset);
    const size_t first = piece->offset + zeros;
    const size_t left = piece->size - first;
    const size_t count = left < DSH_MAX_BODY - header ? left : DSH_MAX_BODY - header;
    at[0] = piece->asks || count == left;
    wire_put16(at + 1, piece->offset);
    wire_put16(at + 3, (uint32_t)zeros);
    memcpy(body + header, piece->config + first, count);

    dsh_packet packet = {.source = DSH_BASE_STATION, .kind = DSH_PACKET_CONFIG,
                         .round = piece->serial, .body = body, .size = header + count};
    dsh_packet_write(&packet, frame);
    frame->peer = piece->path[0];
    return (int32_t)(first + count);
}

static int holds(const uint8_t *config, size_t zeros, const uint8_t *bytes, size_t count)
{
    return zeros_at(config, zeros) == zeros && memcmp(config + zeros, bytes, count) == 0;
}

/* Adds the piece if it is the next one. Returns 1 if the base station asks for the progress. */
static int store_piece(dsh_installation *installation, const dsh_packet *packet)
{
    dsh_progress *progress = &installation->progress;
    uint8_t *config = installation->config;
    const size_t path = dsh_relay_path_size(packet, progress->address);
    if (packet->kind != DSH_PACKET_CONFIG || path == 0 || path + PIECE_HEADER > packet->size) {
        return 0;
    }
    const uint8_t *piece = packet->body + path;
    const size_t offset = wire_get16(piece + 1), zeros = wire_get16(piece + 3);
    const size_t count = packet->size - path - PIECE_HEADER;
    const size_t end = offset + zeros + count;
    /* The head holds the check, so another head is the start of another configuration. */
    const int restarts = offset == 0 && (end > progress->received ||
                                         !holds(config, zeros, piece + PIECE_HEADER, count));
    if (progress->state != DSH_INSTALL_DONE && (offset == progress->received || restarts) &&
        end <= installation->room && end <= UINT16_MAX) {
        memset(config + offset, 0, zeros);
        memcpy(config + offset + zeros, piece + PIECE_HEADER, count);
        progress->received = (uint16_t)end;
        progress->state = DSH_INSTALL_PARTIAL;
    }
    return piece[0] != 0;
}

static void send_progress(dsh_installation *installation, const dsh_packet *packet)
{
    const dsh_progress *progress = &installation->progress;
    dsh_frame *frame = dsh_relay_add(&installation->relay, packet->source);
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

void dsh_installation_init(dsh_installation *installation, uint16_t address, uint8_t *config,
                           size_t room)
{
    memset(installation, 0, sizeof *installation);
    installation->progress.address = address;
    installation->config = config;
    installation->room = room;
}

int dsh_installation_receive(dsh_installation *installation, uint32_t now, const dsh_packet *packet)
{
    const dsh_progress *progress = &installation->progress;
    if ((packet->kind != DSH_PACKET_CONFIG && packet->kind != DSH_PACKET_PROGRESS) ||
        !dsh_relay_receive(&installation->relay, progress->address, packet)) {
        return 0;
    }
    installation->awake_until = now + LAST_WORD;
    if (!store_piece(installation, packet)) {
        return 0;
    }
    if (progress->state == DSH_INSTALL_PARTIAL && progress->received >= CONFIG_HEADER &&
        progress->received >= wire_get16(installation->config + DSH_CHECK_SIZE)) {
        return 1;
    }
    send_progress(installation, packet);
    return 0;
}

void dsh_installation_settle(dsh_installation *installation, const dsh_packet *packet, int accepts)
{
    dsh_progress *progress = &installation->progress;
    assert(progress->state == DSH_INSTALL_PARTIAL);
    progress->state = accepts ? DSH_INSTALL_DONE : DSH_INSTALL_REFUSED;
    progress->received = accepts ? progress->received : 0;
    send_progress(installation, packet);
}

int dsh_installation_next(const dsh_installation *installation, uint32_t now, uint32_t latest,
                          dsh_action *action)
{
    if (dsh_relay_next(&installation->relay, &action->frame)) {
        action->kind = DSH_ACTION_SEND;
        return 1;
    }
    const uint32_t until = installation->progress.state == DSH_INSTALL_DONE
                               ? earlier(installation->awake_until, latest)
                               : now + LISTENING;
    return wait_in(DSH_ACTION_LISTEN, now, until, action);
}
