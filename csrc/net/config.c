#include "net/config.h"

#include "error.h"
#include "net/result.h"
#include "dsp/smoother.h"

#define LONGEST_PERIOD (UINT32_C(1) << 30)
#define MAX_MESSAGE ((size_t)DSH_MAX_PARTS * DSH_MAX_BODY)
#define MAX_REPEATS 16 /* attempts or sweeps */
#define SMALLEST_QUEUE (2 * (sizeof(dsh_summary) + sizeof(dsh_shape)))

size_t dsh_digest_message_size(const dsh_plan *plan)
{
    return sizeof(dsh_profile) + plan->line_count + dsh_digest_lines_size(plan);
}

static int is_repeat_count(unsigned count) { return count >= 1 && count <= MAX_REPEATS; }

static int stage_fits(const dsh_stage *stage, uint32_t period)
{
    return stage->start < period && is_repeat_count(stage->attempts);
}

static int timetable_fits(const dsh_timetable *times)
{
    int fits = times->period < LONGEST_PERIOD && times->sample_period_us > 0 &&
               is_repeat_count(times->sweeps) &&
               times->collection + (uint64_t)times->sweep * times->sweeps < times->period &&
               times->queue_size >= SMALLEST_QUEUE && stage_fits(&times->digests, times->period) &&
               stage_fits(&times->windows, times->period);
    for (int pass = 0; pass < DSH_VERDICT_PASSES; pass++) {
        fits &= stage_fits(&times->verdicts[pass], times->period);
    }
    return fits;
}

static int is_member(const dsh_share *share, unsigned member)
{
    return member == DSH_ITSELF || member < share->neighbours;
}

const int16_t *dsh_repair_filter(const dsh_share *share, const dsh_repair *repair)
{
    return (const int16_t *)share + repair->filter / sizeof(int16_t);
}

unsigned dsh_repair_members(const dsh_repair *repair)
{
    unsigned members = 0;
    for (unsigned n = 0; n < repair->inputs; n++) {
        members |= 1u << repair->input[n];
    }
    return members;
}

static int repair_fits(const dsh_share *share, const dsh_repair *repair)
{
    if (repair->filter < sizeof *share ||
        repair->filter + repair->filter_words * sizeof(int16_t) > share->size) {
        return 0;
    }
    const int16_t *filter = dsh_repair_filter(share, repair);
    int fits = share->window > 0 && is_member(share, repair->target) &&
               dsh_smoother_check(filter, repair->filter_words) == DSH_OK &&
               filter[0] == repair->inputs && repair->inputs <= DSH_REPAIR_INPUTS;
    for (unsigned n = 0; fits && n < repair->inputs; n++) {
        fits = is_member(share, repair->input[n]);
    }
    return fits;
}

static int lists_fit(const dsh_share *share)
{
    int fits = share->neighbours <= DSH_MAX_NEIGHBOURS && share->parents <= DSH_MAX_PARENTS &&
               share->repairs <= DSH_MAX_REPAIRS && share->shape.neighbours <= share->neighbours &&
               share->listener_runs <= DSH_LISTENER_RUNS && share->power <= share->top_power &&
               share->top_power < DSH_POWER_LEVELS;
    for (unsigned n = 0; fits && n < share->parents; n++) {
        fits = share->parent[n].door < share->timetable.sweep && share->parent[n].link_cost > 0;
    }
    for (unsigned n = 0; fits && n < share->repairs; n++) {
        fits = repair_fits(share, &share->repair[n]);
    }
    return fits;
}

static int messages_fit(const dsh_share *share)
{
    return dsh_plan_check(&share->plan) == DSH_OK &&
           dsh_digest_message_size(&share->plan) <= MAX_MESSAGE &&
           share->window <= dsh_round_samples(&share->plan) &&
           share->window % DSH_SMOOTHER_CHUNK == 0 &&
           share->window * sizeof(int16_t) <= MAX_MESSAGE;
}

int dsh_share_check(const dsh_share *share, size_t size, uint16_t address)
{
    const uint8_t *rest = (const uint8_t *)share + sizeof share->check;
    if (size < sizeof *share || share->size != size ||
        share->check != dsh_checksum(0, rest, size - sizeof share->check)) {
        return DSH_ERROR_FORMAT;
    }
    const int fits = share->version == DSH_SHARE_VERSION && share->address == address &&
                     share->repair_every > 0 && timetable_fits(&share->timetable) &&
                     lists_fit(share) && messages_fit(share);
    return fits ? DSH_OK : DSH_ERROR_ARGUMENT;
}

uint32_t dsh_round_samples(const dsh_plan *plan)
{
    return (plan->segments + UINT32_C(1)) << (plan->segment_log2 - 1);
}
