#include "error.h"
#include "net/waiting_private.h"
#include "node/attendance_private.h"
#include "node/ticks_private.h"

#define REPEATS 2
#define WARY_REPEATS 10
#define LATEST_START 1 /* milliseconds into its slot */
#define READY_MS 3     /* to have the radio off before sampling */

uint32_t dsh_attendance_widest_guard(const dsh_config *config)
{
    return config->timetable.period >> 8;
}

uint32_t dsh_attendance_guard(const dsh_config *config, const dsh_clock *clock, uint32_t now,
                              uint32_t start)
{
    const uint32_t ticks = dsh_clock_uncertainty(clock, later(now, start) - now);
    const uint32_t ms = (uint32_t)ticks_to_ms(ticks), widest = dsh_attendance_widest_guard(config);
    return ms < widest ? ms : widest;
}

static const dsh_calls *calls_of(const dsh_attendance *attendance)
{
    return &attendance->config->timetable.calls;
}

static uint32_t slot_start(const dsh_attendance *attendance, uint32_t wave, uint32_t slot)
{
    const dsh_calls *calls = calls_of(attendance);
    return attendance->start + (wave * calls->slots + slot) * calls->slot;
}

static uint32_t turn_in(const dsh_attendance *attendance, uint32_t wave)
{
    return slot_start(attendance, wave, attendance->config->call_slot);
}

/* The first wave from `wave` on in which the mote's slot is still to come, or the number of waves. */
static unsigned coming_wave(const dsh_attendance *attendance, uint32_t now, unsigned wave)
{
    while (wave < calls_of(attendance)->waves &&
           is_before(turn_in(attendance, wave) + LATEST_START, now)) {
        wave++;
    }
    return wave;
}

static int has_base(const dsh_attendance *attendance)
{
    return attendance->heard && attendance->clock->root == DSH_BASE_STATION;
}

static int has_more_to_say(const dsh_attendance *attendance)
{
    if (!has_base(attendance)) {
        return attendance->call.kind == DSH_CALL_OPENING;
    }
    return attendance->config->receive_busy != DSH_NOT_A_RELAY &&
           attendance->sent < (attendance->wary ? WARY_REPEATS : REPEATS);
}

static int listen_until(const dsh_attendance *attendance, uint32_t now, uint32_t turn, int has_turn,
                        dsh_action *action)
{
    const dsh_config *config = attendance->config;
    const dsh_calls *calls = calls_of(attendance);
    const uint32_t guard = dsh_attendance_guard(config, attendance->clock, now, attendance->start);
    uint32_t end = slot_start(attendance, calls->waves, 0) + guard;
    if (attendance->call.kind == DSH_CALL_OPENING) {
        end = earlier(end, attendance->start + calls->lead - READY_MS);
    }
    const uint32_t from = slot_start(attendance, 0, config->parent_call_slot) - guard;
    return listen_between(&config->timetable, now, from, has_turn ? turn : end, action);
}

int dsh_attendance_next(dsh_attendance *attendance, uint32_t now, dsh_action *action)
{
    const dsh_config *config = attendance->config;
    const unsigned waves = calls_of(attendance)->waves;
    const unsigned wave =
        coming_wave(attendance, now, attendance->heard ? attendance->next_wave : waves / 2);
    const uint32_t turn = turn_in(attendance, wave);
    int has_turn = wave < waves && has_more_to_say(attendance);
    if (has_turn && !is_before(now, turn)) {
        attendance->heard = attendance->heard || dsh_clock_lead(attendance->clock, config->rank);
        if (attendance->heard) {
            attendance->sent = (uint8_t)(attendance->sent + has_base(attendance));
            attendance->next_wave = (uint8_t)(wave + 1);
            attendance->spoke_for = attendance->clock->root;
            dsh_call_write(&attendance->call, config->address, attendance->route->cost,
                           &action->frame);
            /* Slots keep apart only motes that share a time. Others could collide in every wave. */
            action->frame.prompt = (uint8_t)has_base(attendance);
            action->kind = DSH_ACTION_SEND;
            return 1;
        }
        has_turn = 0;
    }
    if (has_base(attendance)) {
        return has_turn && wait_for_turn(&config->timetable, now, turn, action);
    }
    return listen_until(attendance, now, turn, has_turn, action);
}

void dsh_attendance_receive(dsh_attendance *attendance, const dsh_packet *packet)
{
    dsh_call call;
    uint16_t cost;
    if (dsh_call_read(packet, &call, &cost) != DSH_OK || call.round != attendance->call.round ||
        call.kind != attendance->call.kind) {
        return;
    }
    attendance->call = call;
    attendance->heard = 1;
    if (attendance->clock->root != attendance->spoke_for) { /* the time may have gone back */
        attendance->next_wave = 0;
    }
    /* So a parent that has come back is used at once. */
    if (has_base(attendance) && cost != DSH_NO_ROUTE) {
        dsh_route_learn(attendance->route, packet->source, cost);
    }
}
