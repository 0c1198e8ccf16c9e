#include <assert.h>
#include <string.h>

#include "node/analysis_private.h"

void dsh_analysis_init(dsh_analysis *analysis, dsh_signals *signals, unsigned axis,
                       dsh_arena *arena)
{
    const dsh_config *config = signals->config;
    *analysis = (dsh_analysis){.config = config, .axis = &config->axis[axis], .signals = signals};
    analysis->pairs = arena_take(arena, analysis->axis->neighbours * sizeof(dsh_pair));
    analysis->signal[DSH_ITSELF] = (uint8_t)(OWN_SIGNALS + axis);
    for (unsigned n = 0; n < analysis->axis->neighbours; n++) {
        analysis->signal[n] = analysis->axis->neighbour[n].source;
    }
}

void dsh_analysis_begin(dsh_analysis *analysis)
{
    memset(analysis->word, 0, sizeof analysis->word);
    memset(analysis->pairs, 0, analysis->axis->neighbours * sizeof(dsh_pair));
    analysis->heard = analysis->usable = analysis->spoke = 0;
}

/* From a bit for each signal to one for each neighbour. */
static uint8_t neighbours_among(const dsh_analysis *analysis, uint32_t signals)
{
    uint32_t neighbours = 0;
    for (unsigned n = 0; n < analysis->axis->neighbours; n++) {
        neighbours |= (signals >> analysis->signal[n] & 1) << n;
    }
    return (uint8_t)neighbours;
}

void dsh_analysis_take_heard(dsh_analysis *analysis)
{
    analysis->heard = neighbours_among(analysis, analysis->signals->heard);
    analysis->usable = neighbours_among(analysis, analysis->signals->usable);
}

void dsh_analysis_take_words(dsh_analysis *analysis)
{
    analysis->spoke = neighbours_among(analysis, analysis->signals->spoke);
    for (unsigned n = 0; n < analysis->axis->neighbours; n++) {
        if (analysis->heard >> n & 1) {
            analysis->word[n] = analysis->signals->word[analysis->signal[n]];
        }
    }
}

int dsh_analysis_digest(dsh_analysis *analysis, unsigned member, uint32_t step, dsh_work *work)
{
    const dsh_axis *axis = analysis->axis;
    const dsh_plan *plan = &analysis->config->plan;
    dsh_signals *signals = analysis->signals;
    assert(member == DSH_ITSELF || member < axis->neighbours);
    dsh_block block = {samples_of(analysis, member), dsh_round_samples(plan), axis->scale, axis->zero};
    dsh_digest *digest = digest_of(analysis, member);
    dsh_work_of_digest(plan, step, work);
    if (step == 0 && analysis->config->scheme == DSH_SCHEME_PAPER) { /* It needs no profile. */
        block.count = work->size[0] = 0;
    }
    const size_t words = dsh_digest_workspace_words(plan);
    if (dsh_digest_step(plan, &block, step, signals->workspace, words, digest) > 0) {
        return 1;
    }
    uint8_t *message = signals->message[analysis->signal[member]];
    memcpy(message, &digest->profile, sizeof(dsh_profile));
    memcpy(message + sizeof(dsh_profile), digest->line_scale, plan->line_count);
    signals->digested |= UINT32_C(1) << analysis->signal[member];
    return 0;
}

/* A line with a weight is compared over the round, and a strong one over each quarter too. */
static uint32_t comparisons(const dsh_plan *plan, const dsh_pair_reference *reference)
{
    uint32_t count = 0;
    for (unsigned line = 0; line < plan->line_count; line++) {
        const unsigned weight = reference->line[line] & 255u;
        count += weight >= DSH_STRONG_LINE ? DSH_WINDOWS : weight > 0;
    }
    return count;
}

int dsh_analysis_compare(dsh_analysis *analysis, uint32_t step, dsh_work *work)
{
    const dsh_axis *axis = analysis->axis;
    const dsh_plan *plan = &analysis->config->plan;
    *work = (dsh_work){DSH_KERNEL_COPY, {0}};
    if (analysis->usable >> step & 1) {
        const uint8_t *message = analysis->signals->message[analysis->signal[step]];
        dsh_digest *other = digest_of(analysis, step);
        memcpy(&other->profile, message, sizeof(dsh_profile));
        memcpy(other->line_scale, message + sizeof(dsh_profile), plan->line_count);
        *work = (dsh_work){DSH_KERNEL_COPY, {(uint32_t)dsh_digest_head_size(plan)}};
        if (analysis->config->scheme == DSH_SCHEME_DEPENDSHM) {
            dsh_pair_compare(plan, &axis->sensor, &axis->pair[step], digest_of(analysis, DSH_ITSELF),
                             other, &analysis->pairs[step]);
            *work = (dsh_work){DSH_KERNEL_PAIR,
                               {dsh_work_cells(plan), comparisons(plan, &axis->pair[step])}};
        }
    }
    return step + 1 < axis->neighbours;
}

void dsh_analysis_decide(dsh_analysis *analysis, unsigned pass, dsh_work *work)
{
    assert(pass < DSH_VERDICT_PASSES);
    const dsh_axis *axis = analysis->axis;
    dsh_verdict previous[DSH_MAX_NEIGHBOURS] = {{0}};
    for (unsigned n = 0; pass > 0 && n < DSH_MAX_NEIGHBOURS; n++) {
        previous[n] = analysis->word[n].verdict;
    }
    dsh_verdict_decide(&axis->sensor, &digest_of(analysis, DSH_ITSELF)->profile, analysis->pairs,
                       previous, axis->neighbours, &analysis->word[DSH_ITSELF].verdict);
    /* A fault that shows in the samples alone is settled without consulting the pairs. */
    const uint8_t fault = analysis->word[DSH_ITSELF].verdict.fault;
    const int was_screened = fault >= DSH_FAULT_MISSING && fault <= DSH_FAULT_SPIKES;
    *work = (dsh_work){DSH_KERNEL_VERDICT, {was_screened ? 0u : axis->neighbours}};
}

unsigned dsh_analysis_silent(const dsh_analysis *analysis)
{
    unsigned in_range = 0;
    for (unsigned n = 0; n < analysis->axis->neighbours; n++) {
        in_range |= (unsigned)is_in_range(analysis->config, analysis->signal[n]) << n;
    }
    return in_range & ~(unsigned)analysis->heard;
}

unsigned dsh_analysis_trusted(const dsh_analysis *analysis)
{
    if (analysis->config->scheme == DSH_SCHEME_NONE) {
        return analysis->usable | 1u << DSH_ITSELF;
    }
    unsigned trusted = 0;
    for (unsigned member = 0; member <= DSH_ITSELF; member++) {
        trusted |= (unsigned)dsh_verdict_is_trusted(&analysis->word[member].verdict) << member;
    }
    return trusted & ((analysis->usable & analysis->spoke) | 1u << DSH_ITSELF);
}

void dsh_analysis_shape(const dsh_analysis *analysis, unsigned members, dsh_shape *shape,
                        dsh_work *work)
{
    const dsh_axis *axis = analysis->axis;
    const dsh_plan *plan = &analysis->config->plan;
    const unsigned taken = members & ~(1u << DSH_ITSELF);
    const dsh_digest *others[DSH_MAX_NEIGHBOURS] = {0};
    uint32_t digests = 1;
    for (unsigned n = 0; n < axis->neighbours; n++) {
        others[n] = taken >> n & 1 ? digest_of(analysis, n) : NULL;
        digests += taken >> n & 1;
    }
    dsh_shape_compute(plan, &axis->shape, digest_of(analysis, DSH_ITSELF), others, taken, shape);
    dsh_work_of_shape(plan, axis->shape.modes, digests, work);
}
