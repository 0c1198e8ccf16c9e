#include <string.h>

#include "error.h"
#include "net/install.h"
#include "net/result.h"
#include "net/waiting_private.h"
#include "node/bridge_private.h"

#define LATEST_CALL 2  /* milliseconds into its slot */
#define IDLE_MS 400000 /* the clock has to be read now and then */

void dsh_bridge_init(dsh_bridge *bridge) { memset(bridge, 0, sizeof *bridge); }

int dsh_bridge_from_radio(dsh_bridge *bridge, uint16_t source, const uint8_t *payload,
                          size_t length)
{
    dsh_packet packet;
    /* The base station overhears every nearby digest; the kind alone rules those out cheaply. */
    const int kind = length > 0 ? payload[0] & 15 : 0;
    if ((kind != DSH_PACKET_RESULTS && kind != DSH_PACKET_PROGRESS) ||
        dsh_packet_read(source, payload, length, &packet) != DSH_OK ||
        packet.version != DSH_PACKET_VERSION) {
        return 0;
    }
    if (!dsh_results_valid(&packet)) {
        return kind == DSH_PACKET_PROGRESS;
    }
    dsh_receipt_write(&packet, DSH_BASE_STATION, 0, 1, &bridge->receipt);
    bridge->owes_receipt = 1;
    return packet.size > DSH_COST_SIZE;
}

static uint32_t now_of(const dsh_bridge *bridge) { return (uint32_t)dsh_clock_ms(&bridge->clock); }

void dsh_bridge_from_radio_timed(dsh_bridge *bridge, uint32_t moment, uint16_t source,
                                 const uint8_t *payload, size_t length)
{
    dsh_clock *clock = &bridge->clock;
    if (!clock->is_set && dsh_clock_hear(clock, moment, source, payload, length) && clock->is_set) {
        dsh_clock_define(clock, dsh_clock_ticks(clock));
        bridge->owes_time = 1;
    }
}

static void obey(dsh_bridge *bridge, const uint8_t *payload, size_t length)
{
    dsh_packet packet;
    uint64_t ticks;
    if (dsh_packet_read(DSH_BASE_STATION, payload, length, &packet) != DSH_OK) {
        return;
    }
    const int offers_time = dsh_time_read(&packet, &ticks) == DSH_OK;
    if (offers_time && !bridge->clock.is_set) {
        dsh_clock_define(&bridge->clock, ticks);
    }
    bridge->owes_time |= offers_time || dsh_order_read(&packet, &bridge->order) == DSH_OK;
    dsh_piece_take_waking(&packet, DSH_BASE_STATION, now_of(bridge), &bridge->waking);
}

void dsh_bridge_from_serial(dsh_bridge *bridge, uint16_t destination, const uint8_t *payload,
                            size_t length)
{
    if (destination == DSH_BASE_STATION) {
        obey(bridge, payload, length);
        return;
    }
    dsh_frame *frame =
        length <= DSH_MAX_PAYLOAD ? dsh_relay_add(&bridge->relay, destination) : NULL;
    if (frame) {
        memcpy(frame->payload, payload, length);
        frame->length = (uint8_t)length;
    }
}

static int has_call(const dsh_bridge *bridge)
{
    return bridge->clock.is_set && bridge->order.waves > 0;
}

static int take_call(dsh_bridge *bridge, dsh_frame *frame)
{
    dsh_order *order = &bridge->order;
    const uint32_t now = now_of(bridge);
    while (has_call(bridge) && !is_before(now, order->start)) {
        const int is_in_time = now - order->start <= LATEST_CALL;
        order->start += order->spacing;
        order->waves--;
        if (is_in_time) {
            dsh_call_write(&order->word, DSH_BASE_STATION, 0, frame);
            return 1;
        }
    }
    return 0;
}

static int take_frame(dsh_bridge *bridge, dsh_frame *frame)
{
    bridge->relaying = 0;
    if (bridge->owes_receipt) {
        bridge->owes_receipt = 0;
        *frame = bridge->receipt;
        return 1;
    }
    if (take_call(bridge, frame)) {
        return 1;
    }
    if (dsh_relay_next(&bridge->relay, frame)) {
        bridge->relaying = 1;
        return 1;
    }
    dsh_action action;
    if (!dsh_waking_next(&bridge->waking, DSH_BASE_STATION, now_of(bridge), &action) ||
        action.kind != DSH_ACTION_SEND) {
        return 0;
    }
    *frame = action.frame;
    return 1;
}

int dsh_bridge_next(dsh_bridge *bridge, dsh_frame *frame)
{
    const int has_frame = take_frame(bridge, frame);
    if (has_frame) {
        dsh_clock_stamp(&bridge->clock, DSH_BASE_STATION, frame);
    }
    return has_frame;
}

uint32_t dsh_bridge_due(const dsh_bridge *bridge)
{
    uint32_t due = now_of(bridge) + IDLE_MS;
    if (has_call(bridge)) due = earlier(due, bridge->order.start);
    if (bridge->waking.is_due) due = earlier(due, bridge->waking.from);
    return due;
}

int dsh_bridge_report(dsh_bridge *bridge, dsh_frame *frame)
{
    const int reports = bridge->owes_time && bridge->clock.is_set;
    if (reports) {
        bridge->owes_time = 0;
        dsh_time_write(dsh_clock_ticks(&bridge->clock), frame);
    }
    return reports;
}

void dsh_bridge_sent(dsh_bridge *bridge, int acked)
{
    if (bridge->relaying) {
        dsh_relay_sent(&bridge->relay, acked);
    }
}
