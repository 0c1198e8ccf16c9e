#include "net/config.h"

#include "error.h"
#include "net/result.h"
#include "dsp/smoother.h"

#define LONGEST_PERIOD (UINT32_C(1) << 30)
#define MAX_MESSAGE ((size_t)DSH_MAX_PARTS * DSH_MAX_BODY)
#define MAX_REPEATS 16 /* attempts, sweeps or waves */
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

uint32_t dsh_call_length(const dsh_calls *calls)
{
    return (uint32_t)calls->waves * calls->slots * calls->slot;
}

static int calls_fit(const dsh_config *config)
{
    const dsh_timetable *times = &config->timetable;
    const dsh_calls *calls = &times->calls;
    const uint32_t length = dsh_call_length(calls);
    return is_repeat_count(calls->waves) && calls->slot > 0 && length < calls->lead &&
           (uint64_t)calls->lead + calls->closing + length < times->period &&
           config->call_slot < calls->slots && config->parent_call_slot < calls->slots &&
           config->rank > 0 && config->rank < DSH_AXIS_STEP / 2 &&
           times->crystals.drift_ppb <= DSH_WORST_CRYSTAL_PPB &&
           times->crystals.wander_ppb <= DSH_WORST_CRYSTAL_PPB;
}

static int timetable_fits(const dsh_timetable *times)
{
    const unsigned sweeps = (unsigned)times->sweeps + times->spare_sweeps;
    int fits = times->period < LONGEST_PERIOD && times->sample_period_us > 0 &&
               times->sweeps > 0 && is_repeat_count(sweeps) &&
               times->collection + (uint64_t)times->sweep * sweeps <= times->calls.closing &&
               times->queue_size >= SMALLEST_QUEUE && stage_fits(&times->digests, times->period) &&
               stage_fits(&times->windows, times->period);
    for (int pass = 0; pass < DSH_VERDICT_PASSES; pass++) {
        fits &= stage_fits(&times->verdicts[pass], times->period);
    }
    return fits;
}

static int is_member(const dsh_axis *axis, unsigned member)
{
    return member == DSH_ITSELF || member < axis->neighbours;
}

const int16_t *dsh_repair_filter(const dsh_config *config, const dsh_repair *repair)
{
    return config->filters + repair->filter;
}

unsigned dsh_repair_members(const dsh_repair *repair)
{
    unsigned members = 0;
    for (unsigned n = 0; n < repair->inputs; n++) {
        members |= 1u << repair->input[n];
    }
    return members;
}

static int repair_fits(const dsh_config *config, const dsh_axis *axis, const dsh_repair *repair)
{
    if (repair->filter + repair->filter_words > config->filter_words) {
        return 0;
    }
    const int16_t *filter = dsh_repair_filter(config, repair);
    int fits = config->repair_samples > 0 && is_member(axis, repair->target) &&
               dsh_smoother_check(filter, repair->filter_words) == DSH_OK &&
               filter[0] == repair->inputs && repair->inputs <= DSH_REPAIR_INPUTS;
    for (unsigned n = 0; fits && n < repair->inputs; n++) {
        fits = is_member(axis, repair->input[n]);
    }
    return fits;
}

static int is_other_signal(const dsh_config *config, unsigned axis, unsigned signal)
{
    const unsigned peer = signal / DSH_MAX_AXES, its_axis = signal % DSH_MAX_AXES;
    return peer == DSH_ITSELF ? its_axis < config->axes && its_axis != axis
                              : peer < config->peers && its_axis < config->timetable.axes;
}

static int axis_fits(const dsh_config *config, unsigned number)
{
    const dsh_axis *axis = &config->axis[number];
    int fits = axis->neighbours <= DSH_MAX_NEIGHBOURS && axis->repairs <= DSH_MAX_REPAIRS &&
               axis->shape.neighbours <= axis->neighbours &&
               (config->scheme != DSH_SCHEME_PAPER ||
                dsh_kalman_fixed_check(&axis->paper.model) == DSH_OK);
    for (unsigned n = 0; fits && n < axis->neighbours; n++) {
        fits = is_other_signal(config, number, axis->neighbour[n].source);
    }
    for (unsigned n = 0; fits && n < axis->repairs; n++) {
        fits = repair_fits(config, axis, &axis->repair[n]);
    }
    return fits;
}

static int lists_fit(const dsh_config *config)
{
    int fits = config->peers <= DSH_MAX_PEERS && config->parents <= DSH_MAX_PARENTS &&
               config->listener_runs <= DSH_LISTENER_RUNS && config->axes > 0 &&
               config->axes <= config->timetable.axes && config->timetable.axes <= DSH_MAX_AXES &&
               config->power <= config->top_power && config->top_power < DSH_POWER_LEVELS;
    for (unsigned n = 0; fits && n < config->parents; n++) {
        const dsh_parent *parent = &config->parent[n];
        fits = parent->receive_opens < config->timetable.sweep && parent->link_cost > 0;
    }
    for (unsigned n = 0; fits && n < config->axes; n++) {
        fits = axis_fits(config, n);
    }
    return fits;
}

static int messages_fit(const dsh_config *config)
{
    return dsh_plan_check(&config->plan) == DSH_OK &&
           dsh_digest_message_size(&config->plan) <= MAX_MESSAGE &&
           config->repair_samples <= dsh_round_samples(&config->plan) &&
           config->repair_samples % DSH_SMOOTHER_CHUNK == 0 &&
           config->repair_samples * sizeof(int16_t) <= MAX_MESSAGE;
}

static int paper_fits(const dsh_config *config)
{
    return dsh_round_samples(&config->plan) * sizeof(int16_t) <= MAX_MESSAGE;
}

int dsh_config_check(const dsh_config *config)
{
    const int fits = config->scheme < DSH_SCHEMES && config->repair_every > 0 &&
                     config->address < DSH_AXIS_STEP &&
                     timetable_fits(&config->timetable) && calls_fit(config) &&
                     lists_fit(config) && messages_fit(config) &&
                     (config->scheme != DSH_SCHEME_PAPER || paper_fits(config));
    return fits ? DSH_OK : DSH_ERROR_ARGUMENT;
}

uint32_t dsh_round_samples(const dsh_plan *plan)
{
    return (plan->segments + UINT32_C(1)) << (plan->segment_log2 - 1);
}
