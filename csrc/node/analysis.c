#include <assert.h>
#include <string.h>

#include "node/analysis_private.h"

static size_t head_size(const dsh_plan *plan) { return sizeof(dsh_profile) + plan->line_count; }

void dsh_analysis_init(dsh_analysis *analysis, const dsh_config *config, dsh_arena *arena)
{
    const dsh_plan *plan = &config->plan;
    *analysis = (dsh_analysis){.config = config};
    analysis->samples = arena_take(arena, dsh_round_samples(plan) * sizeof(int16_t));
    analysis->workspace = arena_take(arena, dsh_digest_workspace_words(plan) * sizeof(int32_t));
    analysis->own = arena_take(arena, sizeof(dsh_digest));
    analysis->others = arena_take(arena, config->neighbours * sizeof(dsh_digest));
    analysis->pairs = arena_take(arena, config->neighbours * sizeof(dsh_pair));
    analysis->message[DSH_ITSELF] = arena_take(arena, dsh_digest_message_size(plan));
    for (unsigned n = 0; n < config->neighbours; n++) {
        analysis->message[n] = arena_take(arena, dsh_digest_message_size(plan));
    }
}

static void clear_digest(const dsh_plan *plan, uint8_t *message, dsh_digest *digest)
{
    *digest = (dsh_digest){.lines = (int8_t *)message + head_size(plan),
                           .lines_size = dsh_digest_lines_size(plan)};
    memset(digest->lines, DSH_NO_LINE, digest->lines_size);
}

int dsh_analysis_begin(dsh_analysis *analysis, uint32_t count)
{
    const dsh_config *config = analysis->config;
    memset(analysis->word, 0, sizeof analysis->word);
    memset(analysis->pairs, 0, config->neighbours * sizeof(dsh_pair));
    analysis->heard = analysis->usable = analysis->spoke = 0;
    clear_digest(&config->plan, analysis->message[DSH_ITSELF], analysis->own);
    for (unsigned n = 0; n < config->neighbours; n++) {
        clear_digest(&config->plan, analysis->message[n], &analysis->others[n]);
    }
    const uint32_t whole = dsh_round_samples(&config->plan);
    for (uint32_t n = count; n < whole; n++) {
        analysis->samples[n] = DSH_NO_SAMPLE;
    }
    uint32_t first = 0;
    while (first < whole && analysis->samples[first] == DSH_NO_SAMPLE) {
        first++;
    }
    return first < whole;
}

int dsh_analysis_digest(dsh_analysis *analysis, unsigned member, const int16_t *samples,
                        uint32_t step, dsh_work *work)
{
    const dsh_config *config = analysis->config;
    const dsh_plan *plan = &config->plan;
    assert(member == DSH_ITSELF || member < config->neighbours);
    dsh_block block = {samples, dsh_round_samples(plan), config->scale, config->zero};
    dsh_digest *digest = member == DSH_ITSELF ? analysis->own : &analysis->others[member];
    dsh_work_of_digest(plan, step, work);
    if (step == 0 && config->scheme == DSH_SCHEME_PAPER) { /* it needs only lines, and no profile */
        block.count = work->size[0] = 0;
    }
    if (dsh_digest_step(plan, &block, step, analysis->workspace, dsh_digest_workspace_words(plan),
                        digest) > 0) {
        return 1;
    }
    uint8_t *message = analysis->message[member];
    memcpy(message, &digest->profile, sizeof(dsh_profile));
    memcpy(message + sizeof(dsh_profile), digest->line_scale, plan->line_count);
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
    const dsh_config *config = analysis->config;
    const dsh_plan *plan = &config->plan;
    *work = (dsh_work){DSH_KERNEL_COPY, {0}};
    if (analysis->usable >> step & 1) {
        dsh_digest *other = &analysis->others[step];
        memcpy(&other->profile, analysis->message[step], sizeof(dsh_profile));
        memcpy(other->line_scale, analysis->message[step] + sizeof(dsh_profile), plan->line_count);
        *work = (dsh_work){DSH_KERNEL_COPY, {(uint32_t)head_size(plan)}};
        if (config->scheme == DSH_SCHEME_DEPENDSHM) {
            dsh_pair_compare(plan, &config->sensor, &config->pair[step], analysis->own, other,
                             &analysis->pairs[step]);
            *work = (dsh_work){DSH_KERNEL_PAIR,
                               {dsh_work_cells(plan), comparisons(plan, &config->pair[step])}};
        }
    }
    return step + 1 < config->neighbours;
}

void dsh_analysis_decide(dsh_analysis *analysis, unsigned pass, dsh_work *work)
{
    assert(pass < DSH_VERDICT_PASSES);
    const dsh_config *config = analysis->config;
    dsh_verdict previous[DSH_MAX_NEIGHBOURS] = {{0}};
    for (unsigned n = 0; pass > 0 && n < DSH_MAX_NEIGHBOURS; n++) {
        previous[n] = analysis->word[n].verdict;
    }
    dsh_verdict_decide(&config->sensor, &analysis->own->profile, analysis->pairs, previous,
                       config->neighbours, &analysis->word[DSH_ITSELF].verdict);
    /* A fault that shows in the samples alone is settled without consulting the pairs. */
    const uint8_t fault = analysis->word[DSH_ITSELF].verdict.fault;
    const int was_screened = fault >= DSH_FAULT_MISSING && fault <= DSH_FAULT_SPIKES;
    *work = (dsh_work){DSH_KERNEL_VERDICT, {was_screened ? 0u : config->neighbours}};
}

void dsh_analysis_overhear(dsh_analysis *analysis, const dsh_packet *packet)
{
    const dsh_config *config = analysis->config;
    if (packet->kind != DSH_PACKET_VERDICT || packet->index || packet->size != sizeof(dsh_word)) {
        return;
    }
    for (unsigned n = 0; n < config->neighbours; n++) {
        if (config->neighbour[n].address == packet->source) {
            memcpy(&analysis->word[n], packet->body, sizeof(dsh_word));
            analysis->spoke |= (uint8_t)(1u << n);
        }
    }
}

unsigned dsh_analysis_silent(const dsh_analysis *analysis)
{
    unsigned in_range = 0;
    for (unsigned n = 0; n < analysis->config->neighbours; n++) {
        in_range |= (unsigned)(analysis->config->neighbour[n].in_range != 0) << n;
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
    const dsh_config *config = analysis->config;
    const unsigned taken = members & ~(1u << DSH_ITSELF);
    const dsh_digest *others[DSH_MAX_NEIGHBOURS] = {0};
    uint32_t digests = 1;
    for (unsigned n = 0; n < config->neighbours; n++) {
        others[n] = taken >> n & 1 ? &analysis->others[n] : NULL;
        digests += taken >> n & 1;
    }
    dsh_shape_compute(&config->plan, &config->shape, analysis->own, others, taken, shape);
    dsh_work_of_shape(&config->plan, config->shape.modes, digests, work);
}
