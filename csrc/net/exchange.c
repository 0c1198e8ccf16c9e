#include <assert.h>
#include <string.h>

#include "net/exchange_private.h"
#include "net/waiting_private.h"
#include "net/wire_private.h"

#define NO_PART DSH_MAX_PARTS
#define SILENT_FRAMES 3   /* a burst is given up after this long a silence */
#define SILENT_ATTEMPTS 3 /* and a neighbour after this many bursts that brought nothing */
#define LOSSY_FACTOR 3    /* or so many times more, where frames are being lost */
#define QUIET_ATTEMPTS 3  /* without an ask show that all listeners are content */

static unsigned first_part(const dsh_exchange *exchange, unsigned signal, unsigned from)
{
    for (unsigned part = from; part < exchange->parts; part++) {
        if (exchange->pending[signal][part / 8] >> part % 8 & 1) {
            return part;
        }
    }
    return NO_PART;
}

static void settle_part(dsh_exchange *exchange, unsigned signal, unsigned part)
{
    exchange->pending[signal][part / 8] &= (uint8_t)~(1u << part % 8);
}

static size_t part_size(const dsh_exchange *exchange, unsigned part)
{
    const size_t left = exchange->size - (size_t)part * DSH_MAX_BODY;
    return left < DSH_MAX_BODY ? left : DSH_MAX_BODY;
}

static size_t bitmap_size(const dsh_exchange *exchange) { return (exchange->parts + 7u) / 8; }

static void want_all(dsh_exchange *exchange, unsigned signal)
{
    memset(exchange->pending[signal], 0xff, bitmap_size(exchange));
}

/* Whether to listen for this signal in that attempt. */
static int is_awaited(const dsh_exchange *exchange, unsigned signal, unsigned attempt)
{
    const unsigned patience = SILENT_ATTEMPTS * (exchange->lossy ? LOSSY_FACTOR : 1);
    const int may_come =
        exchange->heard >> signal & 1 || attempt < patience || exchange->stage->ask == 0;
    return may_come && first_part(exchange, signal, 0) != NO_PART;
}

static uint32_t slot_of(const dsh_config *config, unsigned signal)
{
    return signal >= OWN_SIGNALS ? config->slot : config->peer[signal / DSH_MAX_AXES].slot;
}

/* What a signal adds to the round's number in its frames, and to its mote's address in an ask. */
static uint16_t raised(uint32_t number, unsigned signal)
{
    return (uint16_t)(number + signal % DSH_MAX_AXES * DSH_AXIS_STEP);
}

/* The signals of peers lie below this. */
static unsigned heard_signals(const dsh_exchange *exchange)
{
    return exchange->config->peers * (unsigned)DSH_MAX_AXES;
}

static uint16_t address_of(const dsh_exchange *exchange, unsigned signal)
{
    return exchange->config->peer[signal / DSH_MAX_AXES].address;
}

static int has_own(const dsh_exchange *exchange)
{
    int has = 0;
    for (unsigned s = OWN_SIGNALS; s < DSH_SIGNALS; s++) {
        has |= exchange->message[s] != NULL;
    }
    return has;
}

static int owes_parts(const dsh_exchange *exchange)
{
    int owes = 0;
    for (unsigned s = OWN_SIGNALS; s < DSH_SIGNALS; s++) {
        owes |= first_part(exchange, s, 0) != NO_PART;
    }
    return owes;
}

/* A clean link needs only the first attempt, so only that one is kept short. */
static uint32_t ask_repeats(const dsh_exchange *exchange)
{
    return exchange->attempt == 0 ? 1 : DSH_ASK_REPEATS;
}

static uint32_t slot_start(const dsh_exchange *exchange, uint32_t slot)
{
    const dsh_stage *stage = exchange->stage;
    const uint32_t slots = exchange->config->timetable.slots;
    const uint32_t length = (uint32_t)exchange->bursts * stage->burst;
    const uint32_t first = slots * (length + stage->ask) + stage->pause;
    const uint32_t further = slots * (length + DSH_ASK_REPEATS * (uint32_t)stage->ask);
    const uint32_t before = exchange->attempt ? first + (exchange->attempt - 1u) * further : 0;
    return exchange->round_start + stage->start + before + slot * length;
}

static uint32_t burst_start(const dsh_exchange *exchange, unsigned signal)
{
    const uint32_t start = slot_start(exchange, slot_of(exchange->config, signal));
    return start + signal % DSH_MAX_AXES * exchange->stage->burst;
}

static uint32_t ask_start(const dsh_exchange *exchange, uint32_t slot)
{
    const uint32_t bursts_end = slot_start(exchange, exchange->config->timetable.slots);
    const uint32_t pause = exchange->attempt == 0 ? exchange->stage->pause : 0;
    return bursts_end + pause + slot * ask_repeats(exchange) * exchange->stage->ask;
}

static void begin_attempt(dsh_exchange *exchange)
{
    const int sends_all = exchange->attempt == 0 || (!exchange->stage->ask && exchange->lossy);
    exchange->waiting = 0;
    for (unsigned s = 0; s < heard_signals(exchange); s++) {
        exchange->waiting |= (uint32_t)is_awaited(exchange, s, exchange->attempt) << s;
    }
    for (unsigned s = OWN_SIGNALS; s < DSH_SIGNALS; s++) {
        if (!exchange->message[s]) continue;
        if (sends_all) want_all(exchange, s);
        exchange->waiting |= UINT32_C(1) << s;
    }
    exchange->last_heard = slot_start(exchange, 0);
    exchange->asks_sent = 0;
}

void dsh_exchange_begin(dsh_exchange *exchange)
{
    assert(exchange->parts == 0 && exchange->size <= (size_t)DSH_MAX_PARTS * DSH_MAX_BODY);
    for (size_t covered = 0; covered < exchange->size; covered += DSH_MAX_BODY) {
        exchange->parts++;
    }
    for (unsigned s = 0; s < heard_signals(exchange); s++) {
        if (exchange->message[s]) {
            want_all(exchange, s);
        }
    }
    begin_attempt(exchange);
}

/* The packet's `round` says by how much to raise the exchange's. */
static int broadcast(const dsh_exchange *exchange, dsh_packet *packet, unsigned level,
                     dsh_action *action)
{
    packet->source = exchange->config->address;
    packet->round = (uint16_t)(packet->round + exchange->round);
    dsh_packet_write(packet, &action->frame);
    wire_prompt(&action->frame, DSH_BROADCAST, (uint8_t)(3 + 4 * level));
    action->kind = DSH_ACTION_SEND;
    return 1;
}

static int talk(dsh_exchange *exchange, unsigned signal, uint32_t now, dsh_action *action)
{
    const uint32_t start = burst_start(exchange, signal);
    const unsigned part = first_part(exchange, signal, 0);
    if (part == NO_PART || !is_before(now, start + exchange->stage->burst)) {
        return 0;
    }
    if (wait_for_turn(&exchange->config->timetable, now, start, action)) {
        return 1;
    }
    dsh_packet packet = {.kind = exchange->kind, .index = (uint8_t)(exchange->first_index + part),
                         .round = raised(0, signal),
                         .body = exchange->message[signal] + (size_t)part * DSH_MAX_BODY,
                         .size = part_size(exchange, part)};
    settle_part(exchange, signal, part);
    return broadcast(exchange, &packet, exchange->power, action);
}

static int gather(dsh_exchange *exchange, unsigned signal, uint32_t now, dsh_action *action)
{
    const dsh_timetable *times = &exchange->config->timetable;
    const uint32_t start = burst_start(exchange, signal);
    const uint32_t silence = SILENT_FRAMES * (exchange->lossy ? LOSSY_FACTOR : 1u) * times->frame;
    const uint32_t patience = later(start, exchange->last_heard) + silence;
    const uint32_t end = earlier(patience, start + exchange->stage->burst) + times->guard;
    return listen_between(times, now, start - exchange->leeway, end + exchange->leeway, action);
}

static unsigned next_signal(const dsh_exchange *exchange)
{
    unsigned next = 0;
    uint32_t earliest = UINT32_MAX;
    for (unsigned s = 0; exchange->waiting >> s; s++) {
        if (exchange->waiting >> s & 1 && slot_of(exchange->config, s) < earliest) {
            earliest = slot_of(exchange->config, s);
            next = s;
        }
    }
    return next;
}

static int follow_bursts(dsh_exchange *exchange, uint32_t now, dsh_action *action)
{
    while (exchange->waiting) {
        const unsigned signal = next_signal(exchange);
        if (signal >= OWN_SIGNALS ? talk(exchange, signal, now, action)
                                  : gather(exchange, signal, now, action)) {
            return 1;
        }
        exchange->waiting &= ~(UINT32_C(1) << signal);
    }
    return 0;
}

/* Returns the size: 0 if nothing is lacking. */
static size_t write_ask(const dsh_exchange *exchange, uint8_t *body)
{
    const size_t entry = 2 + bitmap_size(exchange);
    size_t size = 0;
    for (unsigned n = 0; n < heard_signals(exchange) && size + entry <= DSH_MAX_BODY; n++) {
        if (is_awaited(exchange, n, exchange->attempt + 1u)) {
            wire_put16(body + size, raised(address_of(exchange, n), n));
            memcpy(body + size + 2, exchange->pending[n], bitmap_size(exchange));
            size += entry;
        }
    }
    return size;
}

/* Total silence is a dead neighbour. Half a message is a lossy link. */
static void note_losses(dsh_exchange *exchange)
{
    for (unsigned n = 0; n < heard_signals(exchange); n++) {
        if (exchange->heard >> n & 1 && first_part(exchange, n, 0) != NO_PART) {
            exchange->lossy = 1;
        }
    }
}

static int use_turn(dsh_exchange *exchange, size_t ask_size, dsh_action *action)
{
    exchange->asks_sent++;
    if (ask_size == 0) {
        dsh_packet *aside = exchange->aside;
        exchange->aside = NULL;
        return broadcast(exchange, aside, exchange->power, action);
    }
    dsh_packet ask = {.kind = DSH_PACKET_ASK, .index = exchange->kind,
                      .body = wire_body(&action->frame), .size = ask_size};
    note_losses(exchange);
    return broadcast(exchange, &ask, exchange->config->top_power, action);
}

static int follow_asks(dsh_exchange *exchange, uint32_t now, dsh_action *action)
{
    const dsh_config *config = exchange->config;
    const dsh_timetable *times = &config->timetable;
    const uint32_t turn = ask_start(exchange, config->slot);
    const unsigned most_asks = exchange->lossy ? ask_repeats(exchange) : 1;
    const int has_turn = exchange->asks_sent < most_asks &&
                         is_before(now, ask_start(exchange, config->slot + 1u));
    const size_t ask_size = has_turn ? write_ask(exchange, wire_body(&action->frame)) : 0;
    const int speaks = ask_size > 0 || (has_turn && exchange->aside && exchange->attempt == 0);
    if (speaks && !is_before(now, turn)) {
        return use_turn(exchange, ask_size, action);
    }
    /* Where frames are being lost, one silent attempt does not show that all are content. */
    const int may_be_asked = exchange->attempt <= exchange->last_asked + QUIET_ATTEMPTS;
    const int hears =
        has_own(exchange) && (exchange->attempt == 0 || (exchange->lossy && may_be_asked));
    for (unsigned n = 0; hears && n < config->listener_runs; n++) {
        const dsh_slot_run *run = &config->listeners[n];
        const uint32_t from = ask_start(exchange, run->first) - exchange->leeway;
        const uint32_t until =
            ask_start(exchange, (uint32_t)run->first + run->count) + exchange->leeway;
        if (is_before(now, until)) {
            const uint32_t limit = speaks ? turn : until;
            return listen_between(times, now, earlier(from, limit), earlier(until, limit), action);
        }
    }
    return speaks && wait_for_turn(times, now, turn, action);
}

int dsh_exchange_next(dsh_exchange *exchange, uint32_t now, dsh_action *action)
{
    while (!follow_bursts(exchange, now, action)) {
        if (exchange->attempt + 1 == exchange->stage->attempts) {
            return 0;
        }
        if (exchange->stage->ask && follow_asks(exchange, now, action)) {
            return 1;
        }
        if (owes_parts(exchange) && exchange->power < exchange->config->top_power) {
            exchange->power++;
        }
        exchange->attempt++;
        begin_attempt(exchange);
    }
    return 1;
}

static void take_ask(dsh_exchange *exchange, unsigned signal, const dsh_packet *packet)
{
    const size_t entry = 2 + bitmap_size(exchange);
    for (size_t at = 0; at + entry <= packet->size; at += entry) {
        if (wire_get16(packet->body + at) != raised(exchange->config->address, signal)) {
            continue;
        }
        for (size_t n = 0; n < bitmap_size(exchange); n++) {
            exchange->pending[signal][n] |= packet->body[at + 2 + n];
        }
        exchange->asked = exchange->lossy = 1;
        exchange->last_asked = exchange->attempt;
    }
}

static void take_part(dsh_exchange *exchange, uint32_t now, unsigned signal,
                      const dsh_packet *packet)
{
    const unsigned part = (unsigned)packet->index - exchange->first_index;
    if (part >= exchange->parts || packet->size != part_size(exchange, part)) {
        return;
    }
    exchange->heard |= UINT32_C(1) << signal;
    exchange->last_heard = now;
    if (first_part(exchange, signal, part) != part) {
        return;
    }
    exchange->lossy |= first_part(exchange, signal, 0) != part;
    memcpy(exchange->message[signal] + (size_t)part * DSH_MAX_BODY, packet->body, packet->size);
    settle_part(exchange, signal, part);
    /* Parts come in order, so nothing more of use is on its way in this burst. */
    if (first_part(exchange, signal, part) == NO_PART) {
        exchange->waiting &= ~(UINT32_C(1) << signal);
    }
}

void dsh_exchange_receive(dsh_exchange *exchange, uint32_t now, const dsh_packet *packet)
{
    if (packet->kind == DSH_PACKET_ASK && packet->index == exchange->kind &&
        packet->round == exchange->round) {
        for (unsigned s = OWN_SIGNALS; s < DSH_SIGNALS; s++) {
            if (exchange->message[s]) take_ask(exchange, s, packet);
        }
    }
    for (unsigned s = 0; packet->kind == exchange->kind && s < heard_signals(exchange); s++) {
        if (exchange->message[s] && address_of(exchange, s) == packet->source &&
            packet->round == raised(exchange->round, s)) {
            take_part(exchange, now, s, packet);
        }
    }
}

int dsh_exchange_is_early(const dsh_exchange *exchange)
{
    int is_early = exchange->attempt == 0 && !exchange->waiting && !exchange->asks_sent;
    for (unsigned n = 0; is_early && n < heard_signals(exchange); n++) {
        is_early = first_part(exchange, n, 0) == NO_PART;
    }
    return is_early;
}

int dsh_exchange_holds(const dsh_exchange *exchange, unsigned signal, size_t size)
{
    assert(signal < OWN_SIGNALS && size <= exchange->size);
    return exchange->message[signal] &&
           (size_t)first_part(exchange, signal, 0) * DSH_MAX_BODY >= size;
}

int dsh_exchange_holds_part(const dsh_exchange *exchange, unsigned signal, unsigned part)
{
    assert(signal < OWN_SIGNALS && part < exchange->parts);
    return exchange->message[signal] && !(exchange->pending[signal][part / 8] >> part % 8 & 1);
}
