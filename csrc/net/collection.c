#include <assert.h>
#include <string.h>

#include "net/collection_private.h"
#include "net/waiting_private.h"
#include "net/wire_private.h"

#define MAX_FAILURES 12 /* frames in a row without a receipt end a visit */
#define MAX_JITTER 3    /* milliseconds, a mask: it parts two senders that keep colliding */
#define LINGER_FRAMES 3 /* a receive window stays open for this many repeats of a lost frame */
#define WARY_FACTOR 3   /* and this much longer where frames are being lost */
#define WARY_ROUNDS 2

static const dsh_timetable *times_of(const dsh_collection *collection)
{
    return &collection->config->timetable;
}

/* The parent needs up to a millisecond to read and check the frame, and `now` is rounded down. */
static uint32_t receipt_wait(const dsh_timetable *times) { return times->brief + 2u; }

static uint32_t linger(const dsh_collection *collection)
{
    const dsh_timetable *times = times_of(collection);
    const uint32_t clean = LINGER_FRAMES * (times->frame + receipt_wait(times) + 1u);
    return collection->wary ? WARY_FACTOR * clean : clean;
}

/* Where nobody is expected: long enough for the latest first knock, or the earliest second. */
static uint32_t idle_window(const dsh_collection *collection)
{
    const dsh_timetable *times = times_of(collection);
    const uint32_t clean = MAX_JITTER + times->brief + receipt_wait(times);
    return collection->wary ? (WARY_FACTOR + 1) * clean : clean;
}

static void begin_sweep(dsh_collection *collection, unsigned sweep, uint32_t start)
{
    const dsh_config *config = collection->config;
    const int expects_children = sweep == 0 && config->receive_busy > 0;
    dsh_route_begin_sweep(&collection->route);
    collection->sweep = (uint8_t)sweep;
    collection->sweep_start = start;
    collection->parent = 0;
    collection->window_is_due =
        config->receive_busy != DSH_NOT_A_RELAY && (sweep > 0 || expects_children);
    const uint32_t open =
        expects_children ? config->receive_busy + linger(collection) : idle_window(collection);
    collection->window_closes = start + config->receive_opens + open + collection->leeway;
}

void dsh_collection_init(dsh_collection *collection, const dsh_config *config, uint8_t *queue)
{
    *collection = (dsh_collection){.config = config, .random = config->address,
                                   .taker = DSH_BROADCAST};
    collection->queue = (dsh_queue){.bytes = queue, .capacity = config->timetable.queue_size};
    dsh_route_init(&collection->route, config);
}

void dsh_collection_note_loss(dsh_collection *collection) { collection->wary = WARY_ROUNDS; }

void dsh_collection_begin(dsh_collection *collection, uint16_t round, uint32_t round_start,
                          int lossy)
{
    collection->children_done = 0;
    if (collection->wary) collection->wary--;
    if (lossy) dsh_collection_note_loss(collection);
    collection->round = round;
    collection->taker = DSH_BROADCAST;
    dsh_route_begin_round(&collection->route);
    begin_sweep(collection, 0, round_start + times_of(collection)->collection);
}

static uint32_t visit_time(const dsh_collection *collection, unsigned parent)
{
    assert(parent < collection->config->parents);
    const dsh_parent *entry = &collection->config->parent[parent];
    const int has_place = entry->place > 0 &&
                          (collection->sweep == 0 || entry->address == DSH_BASE_STATION);
    const uint32_t delay =
        has_place ? entry->place - 1u : collection->config->address & MAX_JITTER;
    return collection->sweep_start + entry->receive_opens + delay;
}

static uint32_t earliness(const dsh_collection *collection, unsigned parent)
{
    return collection->config->parent[parent].address == DSH_BASE_STATION ? 0 : collection->early;
}

/* The first sweep follows the plan, which restores it when a parent recovers. The middle ones hold
 * out for the best parent that is left. In the last, any step downhill will do. */
static int is_worth_a_visit(const dsh_collection *collection, unsigned parent)
{
    const dsh_route *route = &collection->route;
    const uint16_t cost = route->belief[parent].cost;
    if (collection->queue.size == 0) {
        return 0;
    }
    if (collection->sweep == 0) {
        return collection->config->parent[parent].place > 0 && cost != DSH_NO_ROUTE;
    }
    const int best_is_to_come = route->best > parent && route->best < DSH_MAX_PARENTS;
    return cost < route->cost &&
           (!best_is_to_come || collection->sweep + 1 >= times_of(collection)->sweeps);
}

static int offer(dsh_collection *collection, dsh_action *action)
{
    const dsh_parent *parent = &collection->config->parent[collection->parent];
    dsh_visit *visit = &collection->visit;
    /* A receive window that does not expect this mote is open too briefly for a full frame. */
    const int is_expected = collection->sweep == 0 || parent->address == DSH_BASE_STATION;
    const size_t room = is_expected || visit->answered ? DSH_MAX_BODY - DSH_COST_SIZE : 0;
    visit->offered = (uint8_t)dsh_queue_head(&collection->queue, room);

    uint8_t *body = wire_body(&action->frame);
    wire_put16(body, collection->route.cost);
    memcpy(body + DSH_COST_SIZE, collection->queue.bytes, visit->offered);
    dsh_packet packet = {.source = collection->config->address, .kind = DSH_PACKET_RESULTS,
                         .index = visit->offered == collection->queue.size,
                         .round = collection->round, .body = body,
                         .size = DSH_COST_SIZE + (size_t)visit->offered};
    dsh_packet_write(&packet, &action->frame);
    wire_prompt(&action->frame, parent->address, DSH_FULL_POWER);
    visit->check = packet.check;
    visit->awaits_receipt = 1;
    action->kind = DSH_ACTION_SEND;
    return 1;
}

static int go_on_visiting(dsh_collection *collection, uint32_t now, dsh_action *action)
{
    dsh_visit *visit = &collection->visit;
    if (visit->awaits_receipt) {
        if (wait_in(DSH_ACTION_LISTEN, now, visit->deadline, action)) {
            return 1;
        }
        const uint32_t surely_open =
            visit_time(collection, collection->parent) + earliness(collection, collection->parent);
        visit->failures = (uint8_t)(visit->failures + !is_before(now, surely_open));
    }
    const uint32_t sweep_end = collection->sweep_start + times_of(collection)->sweep;
    if (collection->queue.size > 0 && !visit->refused && visit->failures < MAX_FAILURES &&
        is_before(now, sweep_end)) {
        return offer(collection, action);
    }
    if (visit->failures == MAX_FAILURES && !visit->answered) {
        const uint16_t address = collection->config->parent[collection->parent].address;
        dsh_route_learn(&collection->route, address, DSH_NO_ROUTE);
    }
    *visit = (dsh_visit){0};
    collection->parent++;
    return 0;
}

/* The base station always listens, but a receive window where nobody is expected soon shuts. */
static int is_missed(const dsh_collection *collection, unsigned parent, uint32_t now)
{
    const dsh_parent *entry = &collection->config->parent[parent];
    return collection->sweep > 0 && entry->address != DSH_BASE_STATION &&
           is_before(visit_time(collection, parent) + times_of(collection)->brief, now);
}

static unsigned next_visit(const dsh_collection *collection, uint32_t now)
{
    unsigned parent = collection->parent;
    while (parent < collection->config->parents &&
           (!is_worth_a_visit(collection, parent) || is_missed(collection, parent, now))) {
        parent++;
    }
    return parent;
}

/* 1 with an action, or 0 when this sweep holds nothing more for the mote. */
static int go_on_sweeping(dsh_collection *collection, uint32_t now, dsh_action *action)
{
    const dsh_timetable *times = times_of(collection);
    const uint32_t sweep_end = collection->sweep_start + times->sweep;
    const uint32_t opens =
        collection->sweep_start + collection->config->receive_opens - collection->leeway;
    for (;;) {
        if (collection->visit.started && go_on_visiting(collection, now, action)) {
            return 1;
        }
        const unsigned parent = next_visit(collection, now);
        const int has_visit = parent < collection->config->parents;
        const uint32_t leaves =
            has_visit ? visit_time(collection, parent) - earliness(collection, parent) : sweep_end;
        if (collection->window_is_due && is_before(opens, leaves) &&
            listen_between(times, now, opens,
                           earlier(collection->window_closes, leaves), action)) {
            return 1;
        }
        if (!has_visit) {
            return 0;
        }
        if (wait_for_turn(times, now, leaves, action)) {
            return 1;
        }
        collection->parent = (uint8_t)parent;
        collection->visit.started = 1;
    }
}

static int has_another_sweep(dsh_collection *collection)
{
    const dsh_timetable *times = times_of(collection);
    const unsigned next = collection->sweep + 1u;
    if (next < times->sweeps || collection->is_cut_off) {
        return next < times->sweeps;
    }
    if (collection->queue.size > 0) {
        dsh_collection_note_loss(collection);
    }
    return collection->wary && next < (unsigned)times->sweeps + times->spare_sweeps;
}

int dsh_collection_next(dsh_collection *collection, uint32_t now, dsh_action *action)
{
    const dsh_timetable *times = times_of(collection);
    if (collection->owes_receipt) {
        collection->owes_receipt = 0;
        action->kind = DSH_ACTION_SEND;
        action->frame = collection->receipt;
        return 1;
    }
    while (!go_on_sweeping(collection, now, action)) {
        if (!has_another_sweep(collection)) {
            return 0;
        }
        begin_sweep(collection, collection->sweep + 1u, collection->sweep_start + times->sweep);
    }
    return 1;
}

void dsh_collection_sent(dsh_collection *collection, uint32_t now)
{
    collection->random = collection->random * 1664525u + 1013904223u;
    collection->visit.deadline =
        now + receipt_wait(times_of(collection)) + (collection->random >> 24 & MAX_JITTER);
}

static void hold_window_open(dsh_collection *collection, uint32_t now, const dsh_packet *packet,
                             int taken)
{
    if (packet->check == collection->last_check) { /* its receipt was lost */
        dsh_collection_note_loss(collection);
    }
    collection->last_check = packet->check;
    const int all_are_in = collection->sweep == 0 && !collection->wary && taken && packet->index &&
                           ++collection->children_done == collection->config->children;
    collection->window_closes =
        all_are_in ? now : later(collection->window_closes, now + linger(collection));
}

static void take_results(dsh_collection *collection, uint32_t now, const dsh_packet *packet)
{
    const uint16_t senders_cost = wire_get16(packet->body);
    dsh_route_learn(&collection->route, packet->source, senders_cost);
    const int taken = !collection->is_cut_off && collection->route.cost < senders_cost &&
                      dsh_queue_add_records(&collection->queue, packet->body + DSH_COST_SIZE,
                                            packet->size - DSH_COST_SIZE);
    dsh_receipt_write(packet, collection->config->address, collection->route.cost, taken,
                      &collection->receipt);
    collection->owes_receipt = 1;
    hold_window_open(collection, now, packet, taken);
}

static void take_receipt(dsh_collection *collection, const dsh_packet *packet)
{
    dsh_visit *visit = &collection->visit;
    if (!visit->awaits_receipt || packet->size != DSH_RECEIPT_SIZE ||
        packet->source != collection->config->parent[collection->parent].address ||
        wire_get32(packet->body + DSH_COST_SIZE) != visit->check) {
        return;
    }
    if (visit->failures > 0 && collection->sweep == 0) dsh_collection_note_loss(collection);
    const uint16_t told = collection->route.cost;
    dsh_route_learn(&collection->route, packet->source, wire_get16(packet->body));
    if (packet->index) {
        dsh_queue_drop(&collection->queue, visit->offered);
        collection->taker = packet->source;
    }
    /* A refusal may rest on a cost that this very receipt has corrected. */
    const uint16_t cost = collection->route.cost;
    const int may_differ = cost > told && collection->route.belief[collection->parent].cost < cost;
    *visit = (dsh_visit){.started = 1, .answered = 1, .refused = !packet->index && !may_differ};
}

void dsh_collection_receive(dsh_collection *collection, uint32_t now, const dsh_packet *packet)
{
    if (packet->round != collection->round) {
        return;
    }
    if (packet->kind == DSH_PACKET_RECEIPT) {
        take_receipt(collection, packet);
    } else if (dsh_results_valid(packet)) {
        take_results(collection, now, packet);
    }
}
