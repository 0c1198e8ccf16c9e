/* How a round allows for the mote's clock. */
#include "dsp/fixed.h"
#include "net/waiting_private.h"
#include "node/round_private.h"
#include "node/ticks_private.h"

#define ALONE (DSH_AXIS_STEP / 2) /* added to its rank, it is a root that no other mote has */

void dsh_round_join(dsh_round *round, dsh_clock *clock, uint32_t now, int lossy)
{
    const dsh_timetable *times = &round->config->timetable;
    const uint64_t read = dsh_clock_ms(clock), unwrapped = read + (uint32_t)(now - read);
    const uint64_t passed = unwrapped > times->first_round ? unwrapped - times->first_round : 0;
    const uint64_t number = passed / times->period;
    round->clock = clock;
    round->number = (uint16_t)number;
    round->start = (uint32_t)(times->first_round + number * times->period);
    if (lossy) {
        dsh_collection_note_loss(&round->collection);
    }
}

int dsh_round_rests(dsh_round *round, uint32_t now, dsh_rest *rest)
{
    const dsh_config *config = round->config;
    const dsh_calls *calls = &config->timetable.calls;
    const uint32_t opening = round->start - calls->lead;
    const uint32_t guard = dsh_attendance_guard(config, round->clock, now, opening);
    const uint32_t parents_turn = opening + (uint32_t)config->parent_call_slot * calls->slot;
    rest->until = parents_turn - guard - config->timetable.wake;
    rest->is_lost = guard == dsh_attendance_widest_guard(config) && !round->clock->runs_free;
    return is_before(now + 1, rest->until);
}

void dsh_round_attend(dsh_round *round, enum dsh_call_kind kind)
{
    const dsh_calls *calls = &round->config->timetable.calls;
    const int opens = kind == DSH_CALL_OPENING;
    round->attendance = (dsh_attendance){
        .config = round->config, .clock = round->clock, .route = &round->collection.route,
        .call = {.round = round->number, .kind = (uint8_t)kind},
        .start = opens ? round->start - calls->lead : round->start + calls->closing,
        .wary = round->collection.wary > 0};
    if (opens) {
        dsh_clock_open(round->clock);
    }
}

/* Quarters of a doubling, rounded up. */
static uint8_t on_log_scale(uint32_t ticks)
{
    return ticks ? (uint8_t)((dsh_log2(ticks) + DSH_LOG_ONE / 4 - 1) / (DSH_LOG_ONE / 4)) : 0;
}

void dsh_round_time_samples(dsh_round *round, dsh_action *action)
{
    const dsh_config *config = round->config;
    const dsh_timetable *times = &config->timetable;
    action->samples = round->signals.samples[OWN_SIGNALS];
    action->sample_axes = config->axes;
    action->sample_count = dsh_round_samples(&config->plan);
    action->sample_period_us = times->sample_period_us;
    action->sample_trim_ppb = dsh_clock_trim_ppb(round->clock);
    const uint32_t length = (uint32_t)((uint64_t)action->sample_count * times->sample_period_us / 1000);
    const int keeps_step = dsh_clock_slip(round->clock, length / 2) <= times->crystals.tolerance;
    round->root = keeps_step ? round->clock->root : (uint16_t)(ALONE + config->rank);
    round->uncertainty = on_log_scale(dsh_clock_uncertainty(round->clock, length));
}

static uint8_t short_ms(uint64_t ticks)
{
    const uint64_t ms = ticks_to_ms(ticks);
    return ms < UINT8_MAX ? (uint8_t)ms : UINT8_MAX;
}

/* The other mote may have slipped as far the other way. */
uint8_t dsh_round_leeway(const dsh_round *round, uint32_t into_round)
{
    const uint32_t now = (uint32_t)dsh_clock_ms(round->clock), when = round->start + into_round;
    return short_ms(2 * (uint64_t)dsh_clock_slip(round->clock, later(now, when) - now));
}

void dsh_round_brief_collection(dsh_round *round)
{
    const dsh_clock *clock = round->clock;
    dsh_collection *collection = &round->collection;
    const int is_alone = clock->root == round->config->rank;
    collection->leeway = dsh_round_leeway(round, round->config->timetable.collection);
    collection->early = is_alone ? short_ms(dsh_clock_uncertainty(clock, 0)) : 0;
    collection->is_cut_off = clock->root != DSH_BASE_STATION && collection->taker == DSH_BROADCAST;
}
