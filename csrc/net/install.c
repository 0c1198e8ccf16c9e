#include "net/install.h"

#include <assert.h>
#include <string.h>

#include "error.h"
#include "net/waiting_private.h"
#include "net/wire_private.h"

#define PIECE_HEADER 9
#define MAX_TIMED_BODY (DSH_MAX_TIMED_PACKET - DSH_PACKET_HEADER - DSH_CHECK_SIZE)
#define PROGRESS_SIZE 5
#define CONFIG_HEADER (DSH_CHECK_SIZE + 2)
#define LAST_WORD_S 2 /* awake after any packet, in case the answer was lost */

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
    const size_t timed_room = MAX_TIMED_BODY - header, room = DSH_MAX_BODY - header;
    size_t count = left < timed_room ? left : timed_room;
    if (!piece->asks && count < left) {
        count = left > room ? room : left - 1;
    }
    at[0] = piece->asks || count == left;
    wire_put16(at + 1, piece->offset);
    wire_put16(at + 3, (uint32_t)zeros);
    wire_put16(at + 5, piece->stay_s);
    wire_put16(at + 7, piece->wake_in_ms);
    memcpy(body + header, piece->config + first, count);

    dsh_packet packet = {.source = DSH_BASE_STATION, .kind = DSH_PACKET_CONFIG,
                         .round = piece->serial, .body = body, .size = header + count};
    dsh_packet_write(&packet, frame);
    frame->peer = piece->path[0];
    return (int32_t)(first + count);
}

/* The header of a piece on its hop to `address`, or NULL. */
static const uint8_t *piece_header(const dsh_packet *packet, uint16_t address)
{
    const size_t path = dsh_relay_path_size(packet, address);
    const int is_piece =
        packet->kind == DSH_PACKET_CONFIG && path > 0 && path + PIECE_HEADER <= packet->size;
    return is_piece ? packet->body + path : NULL;
}

int dsh_piece_take_waking(const dsh_packet *packet, uint16_t address, uint32_t now,
                          dsh_waking *waking)
{
    const uint8_t *piece = piece_header(packet, address);
    const int orders = piece && wire_get16(piece + 7);
    if (orders) {
        *waking = (dsh_waking){now + wire_get16(piece + 7), wire_get16(piece + 5), packet->round, 1};
    }
    return orders;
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
    const uint8_t *piece = piece_header(packet, progress->address);
    if (!piece) {
        return 0;
    }
    const size_t offset = wire_get16(piece + 1), zeros = wire_get16(piece + 3);
    const size_t count = packet->size - (size_t)(piece - packet->body) - PIECE_HEADER;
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

static void listen_for(dsh_installation *installation, uint32_t from, uint32_t ms)
{
    installation->awake_from = from;
    installation->awake_until = from + ms;
    installation->is_wanted = 1;
}

void dsh_installation_stay(dsh_installation *installation, uint32_t from, uint16_t seconds)
{
    const uint32_t asked = from + 1000u * seconds;
    const uint32_t until = installation->is_wanted ? later(asked, installation->awake_until) : asked;
    listen_for(installation, from, until - from);
}

static int needs_waking(const dsh_installation *installation)
{
    return installation->progress.state != DSH_INSTALL_DONE || installation->is_lost;
}

/* A late repeat must not send the mote to sleep, or set it waking, amid its installation. */
static int is_new_waking(dsh_installation *installation, uint16_t serial)
{
    const uint16_t behind = (uint16_t)(installation->latest_waking - serial);
    if (installation->has_waking && behind < 0x8000) {
        return 0;
    }
    installation->latest_waking = serial;
    installation->has_waking = 1;
    return 1;
}

/* Nothing else can happen until the waking is over, so whoever hears it sleeps till then. */
static void be_woken(dsh_installation *installation, uint32_t now, const dsh_packet *packet)
{
    uint16_t left_ms, stay_s;
    if (dsh_waking_read(packet, &left_ms, &stay_s) == DSH_OK &&
        is_new_waking(installation, packet->round)) {
        dsh_installation_stay(installation, now + left_ms, needs_waking(installation) ? stay_s : 0);
    }
}

static void stay_for(dsh_installation *installation, uint32_t now, const dsh_packet *packet)
{
    const uint8_t *piece = piece_header(packet, installation->progress.address);
    const int is_settled = piece && packet->index + 1 == packet->body[0] &&
                           installation->progress.state == DSH_INSTALL_DONE && !wire_get16(piece + 7);
    const uint16_t asked = piece && !is_settled ? wire_get16(piece + 5) : 0;
    dsh_installation_stay(installation, now, asked > LAST_WORD_S ? asked : LAST_WORD_S);
}

int dsh_installation_receive(dsh_installation *installation, uint32_t now, const dsh_packet *packet)
{
    const dsh_progress *progress = &installation->progress;
    be_woken(installation, now, packet);
    if ((packet->kind != DSH_PACKET_CONFIG && packet->kind != DSH_PACKET_PROGRESS) ||
        dsh_relay_path_size(packet, progress->address) == 0) {
        return 0;
    }
    stay_for(installation, now, packet);
    if (!dsh_relay_receive(&installation->relay, progress->address, packet)) {
        return 0;
    }
    dsh_waking waking;
    if (dsh_piece_take_waking(packet, progress->address, now, &waking) &&
        is_new_waking(installation, waking.serial)) {
        installation->waking = waking;
    }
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
    if (accepts) {
        listen_for(installation, installation->awake_from, 1000 * LAST_WORD_S);
    }
}

void dsh_installation_pause(dsh_installation *installation)
{
    installation->relay.count = installation->relay.attempts = 0;
    installation->waking.is_due = installation->is_wanted = installation->has_waking = 0;
}

void dsh_installation_shift(dsh_installation *installation, uint32_t step)
{
    installation->awake_from += step;
    installation->awake_until += step;
    installation->waking.from += step;
}

static int go_on_listening(dsh_installation *installation, uint32_t now, dsh_action *action)
{
    installation->is_wanted = installation->is_wanted && is_before(now, installation->awake_until);
    installation->has_waking &= installation->is_wanted;
    if (!installation->is_wanted && needs_waking(installation)) {
        listen_for(installation, now + DSH_SEARCH_MS - DSH_GLANCE_MS, DSH_GLANCE_MS);
    }
    return installation->is_wanted &&
           (wait_in(DSH_ACTION_SLEEP, now, installation->awake_from, action) ||
            wait_in(DSH_ACTION_LISTEN, now, installation->awake_until, action));
}

int dsh_installation_next(dsh_installation *installation, uint32_t now, uint32_t latest,
                          dsh_action *action)
{
    if (dsh_relay_next(&installation->relay, &action->frame)) {
        action->kind = DSH_ACTION_SEND;
        return 1;
    }
    if (!dsh_waking_next(&installation->waking, installation->progress.address, now, action) &&
        !go_on_listening(installation, now, action)) {
        return 0;
    }
    if (installation->progress.state == DSH_INSTALL_DONE) {
        action->until = earlier(action->until, latest);
    }
    return 1;
}
