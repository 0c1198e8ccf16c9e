#include <assert.h>
#include <string.h>

#include "dsp/fixed.h"
#include "dsp/integer_private.h"
#include "node/repairer_private.h"
#include "dsp/mii.h"
#include "node/rebuilt_lines_private.h"
#include "net/wire_private.h"

#define BINS 16
#define CHUNK DSH_SMOOTHER_CHUNK

void dsh_repairer_init(dsh_repairer *repairer, const dsh_analysis *analysis, dsh_arena *arena)
{
    const dsh_config *config = analysis->config;
    size_t history_words = 0;
    for (unsigned n = 0; n < analysis->axis->repairs; n++) {
        const int16_t *filter = dsh_repair_filter(config, &analysis->axis->repair[n]);
        const size_t words = dsh_smoother_history_words(filter);
        history_words = words > history_words ? words : history_words;
    }
    *repairer = (dsh_repairer){.analysis = analysis};
    repairer->rebuilt = arena_take(arena, config->repair_samples * sizeof(int16_t));
    repairer->history = arena_take(arena, history_words * sizeof(int16_t));
    repairer->histogram = arena_take(arena, dsh_histogram_cells(BINS) * sizeof(uint32_t));
}

static int needs_repair(const dsh_analysis *analysis, unsigned member)
{
    const dsh_verdict *own = &analysis->word[DSH_ITSELF].verdict;
    const uint8_t status = dsh_verdict_is_trusted(own) ? DSH_STATUS_OK : own->status;
    return member == DSH_ITSELF ? status == DSH_STATUS_FAULTY || status == DSH_STATUS_MISSING
                                : (dsh_analysis_silent(analysis) >> member & 1) != 0;
}

/* The first repair of one of `targets` that needs only `helpers`. Both are sets of members. */
static const dsh_repair *find_repair(const dsh_analysis *analysis, unsigned targets,
                                     unsigned helpers)
{
    const dsh_axis *axis = analysis->axis;
    const unsigned trusted = dsh_analysis_trusted(analysis);
    for (unsigned n = 0; n < axis->repairs; n++) {
        const dsh_repair *repair = &axis->repair[n];
        if (targets >> repair->target & 1 && !(dsh_repair_members(repair) & ~(helpers & trusted)) &&
            !(repair->unless & trusted)) {
            return repair;
        }
    }
    return NULL;
}

uint8_t dsh_repairer_choose(dsh_repairer *repairer)
{
    const dsh_axis *axis = repairer->analysis->axis;
    unsigned due = 0, listeners = 1u << DSH_ITSELF;
    for (unsigned member = 0; member <= DSH_ITSELF; member++) {
        const int is_needed = needs_repair(repairer->analysis, member);
        uint16_t *rest = &repairer->rest[member];
        *rest = is_needed && *rest > 0 ? (uint16_t)(*rest - 1) : 0;
        due |= (unsigned)(is_needed && *rest == 0) << member;
    }
    /* Only a neighbour that listens to this axis's verdict learns that its samples are wanted. */
    for (unsigned n = 0; n < axis->neighbours; n++) {
        listeners |= (unsigned)(axis->neighbour[n].my_bit || is_on_board(repairer->analysis, n)) << n;
    }
    repairer->repair = find_repair(repairer->analysis, due, listeners);
    return repairer->repair ? (uint8_t)dsh_repair_members(repairer->repair) : 0;
}

void dsh_repairer_lines(const dsh_repairer *repairer, dsh_summary *summary, dsh_work *work)
{
    const dsh_analysis *analysis = repairer->analysis;
    const dsh_plan *plan = &analysis->config->plan;
    if (!needs_repair(analysis, DSH_ITSELF)) {
        return;
    }
    dsh_digest *own = digest_of(analysis, DSH_ITSELF);
    const dsh_repair *repair = find_repair(analysis, 1u << DSH_ITSELF, UINT8_MAX);
    if (!repair) {
        memset(own->lines, DSH_NO_LINE, own->lines_size);
        return;
    }
    const int16_t *filter = dsh_repair_filter(analysis->config, repair);
    const dsh_digest *inputs[DSH_REPAIR_INPUTS] = {0};
    for (unsigned n = 0; n < repair->inputs; n++) {
        inputs[n] = digest_of(analysis, repair->input[n]);
    }
    dsh_rebuild_lines(plan, filter, inputs, own);
    summary->repaired = 1 + DSH_ITSELF;
    summary->quality = repair->quality;
    wire_put16(summary->distance, DSH_NO_DISTANCE);
    const uint32_t lines = (uint32_t)plan->line_count * repair->inputs;
    const uint16_t taps = (uint16_t)filter[1];
    *work = (dsh_work){DSH_KERNEL_RESPONSE, {lines * plan->segments, lines * taps}};
}

int16_t *dsh_repairer_window(const dsh_repairer *repairer, unsigned member)
{
    const dsh_analysis *analysis = repairer->analysis;
    const uint32_t first = dsh_round_samples(&analysis->config->plan) - analysis->config->repair_samples;
    return is_on_board(analysis, member)
               ? samples_of(analysis, member) + first
               : (int16_t *)analysis->signals->message[analysis->signal[member]];
}

static const int16_t *input_window(const dsh_repairer *repairer, unsigned input)
{
    return dsh_repairer_window(repairer, repairer->repair->input[input]);
}

static void start(dsh_repairer *repairer)
{
    const dsh_config *config = repairer->analysis->config;
    const int16_t *filter = dsh_repair_filter(config, repairer->repair);
    dsh_smoother_input inputs[DSH_REPAIR_INPUTS] = {{0, 0}};
    for (unsigned n = 0; n < repairer->repair->inputs; n++) {
        inputs[n].offset = dsh_mean(input_window(repairer, n), config->repair_samples);
    }
    dsh_smoother_start(&repairer->smoother, filter, repairer->repair->filter_words, inputs,
                       repairer->history, dsh_smoother_history_words(filter));
}

static dsh_work smoother_work(const dsh_repairer *repairer, size_t samples)
{
    const uint16_t taps = (uint16_t)repairer->smoother.filter[1];
    const uint32_t taken = (uint32_t)samples * repairer->repair->inputs;
    return (dsh_work){DSH_KERNEL_SMOOTHER, {taken * taps, taken}};
}

/* KL-KF: how far the measured samples, less the baseline's mean, are from the rebuilt ones. */
static uint32_t distance(const dsh_repairer *repairer)
{
    const dsh_config *config = repairer->analysis->config;
    const int16_t *own = dsh_repairer_window(repairer, DSH_ITSELF);
    const int16_t mean = saturate16(repairer->analysis->axis->zero / 256);
    dsh_binning binnings[2] = {{.bins = BINS}, {.bins = BINS}};
    dsh_binning_fit(&binnings[1], repairer->rebuilt, config->repair_samples);
    binnings[0].low = saturate16(binnings[1].low + mean);
    binnings[0].high = saturate16(binnings[1].high + mean);
    memset(repairer->histogram, 0, dsh_histogram_cells(BINS) * sizeof(uint32_t));
    dsh_histogram_add_samples(binnings, own, repairer->rebuilt, config->repair_samples,
                              repairer->histogram);
    size_t gaps = 0;
    while (gaps < config->repair_samples && own[gaps] == DSH_NO_SAMPLE) {
        gaps++;
    }
    return gaps < config->repair_samples ? dsh_kl_kf(repairer->histogram, BINS) : DSH_NO_DISTANCE;
}

static void report(dsh_repairer *repairer, dsh_summary *summary, dsh_work *work)
{
    const dsh_config *config = repairer->analysis->config;
    const dsh_repair *repair = repairer->repair;
    const int is_own = repair->target == DSH_ITSELF;
    summary->repaired = (uint8_t)(1 + repair->target);
    summary->quality = repair->quality;
    wire_put16(summary->distance, is_own ? distance(repairer) : DSH_NO_DISTANCE);
    repairer->rest[repair->target] = config->repair_every;
    *work = is_own ? (dsh_work){DSH_KERNEL_DISTANCE, {config->repair_samples}}
                   : (dsh_work){DSH_KERNEL_COPY, {sizeof *summary}};
}

int dsh_repairer_step(dsh_repairer *repairer, uint32_t step, dsh_summary *summary, dsh_work *work)
{
    assert(repairer->repair);
    const size_t window = repairer->analysis->config->repair_samples, at = (size_t)step * CHUNK;
    if (at > window) {
        report(repairer, summary, work);
        return 0;
    }
    if (step == 0) {
        start(repairer);
    }
    const int16_t *samples[DSH_REPAIR_INPUTS] = {0};
    for (unsigned n = 0; n < repairer->repair->inputs; n++) {
        samples[n] = input_window(repairer, n) + at;
    }
    int16_t *next = repairer->rebuilt + repairer->done;
    dsh_smoother *smoother = &repairer->smoother;
    const size_t estimates = at < window ? dsh_smoother_push(smoother, samples, CHUNK, next)
                                         : dsh_smoother_finish(smoother, next);
    repairer->done += estimates;
    *work = smoother_work(repairer, at < window ? CHUNK : estimates);
    return 1;
}
