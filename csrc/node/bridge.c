#include "node/bridge.h"

#include <string.h>

#include "error.h"
#include "net/result.h"

void dsh_bridge_init(dsh_bridge *bridge) { memset(bridge, 0, sizeof *bridge); }

int dsh_bridge_from_radio(dsh_bridge *bridge, uint16_t source, const uint8_t *payload,
                          size_t length)
{
    dsh_packet packet;
    /* The base station overhears every nearby digest; the kind alone rules those out cheaply. */
    const int kind = length > 0 ? payload[0] & 15 : 0;
    if ((kind != DSH_PACKET_RESULTS && kind != DSH_PACKET_PROGRESS) ||
        dsh_packet_read(source, payload, length, &packet) != DSH_OK) {
        return 0;
    }
    if (!dsh_results_valid(&packet)) {
        return kind == DSH_PACKET_PROGRESS;
    }
    dsh_receipt_write(&packet, DSH_BASE_STATION, 0, 1, &bridge->receipt);
    bridge->owes_receipt = 1;
    return packet.size > DSH_COST_SIZE;
}

void dsh_bridge_from_serial(dsh_bridge *bridge, uint16_t destination, const uint8_t *payload,
                            size_t length)
{
    dsh_frame *frame =
        length <= DSH_MAX_PAYLOAD ? dsh_relay_add(&bridge->relay, destination) : NULL;
    if (frame) {
        memcpy(frame->payload, payload, length);
        frame->length = (uint8_t)length;
    }
}

int dsh_bridge_next(dsh_bridge *bridge, dsh_frame *frame)
{
    bridge->relaying = !bridge->owes_receipt;
    if (bridge->relaying) {
        return dsh_relay_next(&bridge->relay, frame);
    }
    bridge->owes_receipt = 0;
    *frame = bridge->receipt;
    return 1;
}

void dsh_bridge_sent(dsh_bridge *bridge, int acked)
{
    if (bridge->relaying) {
        dsh_relay_sent(&bridge->relay, acked);
    }
}
