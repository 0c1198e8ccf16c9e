#include "net/waking.h"

#include "error.h"
#include "net/waiting_private.h"
#include "net/wire_private.h"

#define WAKE_SIZE 4

int dsh_waking_next(dsh_waking *waking, uint16_t address, uint32_t now, dsh_action *action)
{
    const uint32_t until = waking->from + DSH_WAKING_MS;
    waking->is_due = waking->is_due && is_before(now, until);
    if (!waking->is_due || wait_in(DSH_ACTION_LISTEN, now, waking->from, action)) {
        return waking->is_due;
    }
    uint8_t *body = wire_body(&action->frame);
    wire_put16(body, until - now);
    wire_put16(body + 2, waking->stay_s);
    dsh_packet packet = {.source = address, .kind = DSH_PACKET_WAKE, .round = waking->serial,
                         .body = body, .size = WAKE_SIZE};
    dsh_packet_write(&packet, &action->frame);
    wire_prompt(&action->frame, DSH_BROADCAST, DSH_FULL_POWER);
    action->kind = DSH_ACTION_SEND;
    return 1;
}

int dsh_waking_read(const dsh_packet *packet, uint16_t *left_ms, uint16_t *stay_s)
{
    if (packet->kind != DSH_PACKET_WAKE || packet->size != WAKE_SIZE) {
        return DSH_ERROR_FORMAT;
    }
    *left_ms = wire_get16(packet->body);
    *stay_s = wire_get16(packet->body + 2);
    return DSH_OK;
}
