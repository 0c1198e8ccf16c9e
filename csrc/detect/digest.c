#include "detect/digest.h"

#include <assert.h>

#include "dsp/fixed.h"
#include "dsp/integer_private.h"
#include "dsp/spectrum.h"

#define LOG_HANN_POWER (-362) /* log of 3/8, the mean square of the window */
#define NO_SEGMENT INT32_MIN

/* How the workspace is laid out. */
typedef struct scratch {
    int32_t *level_sums; /* [part][band] */
    int32_t *segments;   /* [part] */
    int32_t *cosine, *spectrum;
    int32_t *lines; /* laid out as the digest's, before rounding */
} scratch;

static uint32_t segment_size(const dsh_plan *plan) { return 1u << plan->segment_log2; }

static scratch lay_out(const dsh_plan *plan, int32_t *workspace)
{
    scratch work;
    work.level_sums = workspace;
    work.segments = work.level_sums + DSH_PARTS * DSH_BANDS;
    work.cosine = work.segments + DSH_PARTS;
    work.spectrum = work.cosine + segment_size(plan) / 2 + 1;
    work.lines = work.spectrum + segment_size(plan);
    return work;
}

static int rises_within(const uint16_t *bins, unsigned count, uint32_t highest)
{
    for (unsigned n = 0; n < count; n++)
        if (bins[n] <= (n ? bins[n - 1] : 0) || bins[n] > highest) return 0;
    return 1;
}

int dsh_plan_check(const dsh_plan *plan)
{
    int valid = plan->segment_log2 >= DSH_MIN_SEGMENT_LOG2
        && plan->segment_log2 <= DSH_MAX_SEGMENT_LOG2
        && plan->segments >= DSH_PARTS && plan->segments <= DSH_MAX_SEGMENTS
        && plan->line_count >= 1 && plan->line_count <= DSH_MAX_LINES
        && rises_within(plan->band_edge, DSH_BAND_EDGES, segment_size(plan) / 2)
        && rises_within(plan->line_bin, plan->line_count, segment_size(plan) / 2 - 1);
    return valid ? DSH_OK : DSH_ERROR_ARGUMENT;
}

uint32_t dsh_digest_lines_size(const dsh_plan *plan)
{
    return 2u * plan->segments * plan->line_count;
}

size_t dsh_digest_workspace_words(const dsh_plan *plan)
{
    return DSH_PARTS * (DSH_BANDS + 1) + segment_size(plan) * 3 / 2 + 1
        + dsh_digest_lines_size(plan);
}

unsigned dsh_plan_part(const dsh_plan *plan, uint32_t segment)
{
    uint32_t middle = (2 * segment + 1) * DSH_PARTS / 2, count = plan->segments;
    return (unsigned)((middle >= count) + (middle >= 2 * count) + (middle >= 3 * count));
}

/* The log of the power a sample, in square steps, of white noise as strong as this band. */
static int32_t band_level(const dsh_plan *plan, const int32_t *spectrum, unsigned band)
{
    uint32_t first = plan->band_edge[band], end = plan->band_edge[band + 1];
    uint64_t power = 1; /* Parseval keeps the sum below 2^60 */
    for (uint32_t n = 2 * first; n < 2 * end; n++)
        power += (uint64_t)((int64_t)spectrum[n] * spectrum[n]);
    return dsh_log2(power) - dsh_log2(end - first) - LOG_HANN_POWER
        - (2 * DSH_MAX_SEGMENT_LOG2 - plan->segment_log2) * DSH_LOG_ONE;
}

static int has_gap(const int16_t *samples, uint32_t count)
{
    int found = 0;
    for (uint32_t n = 0; n < count; n++) found |= samples[n] == DSH_NO_SAMPLE;
    return found;
}

static void add_segment(const dsh_plan *plan, const dsh_block *block, uint32_t segment,
                        const scratch *work)
{
    uint32_t size = segment_size(plan), first = segment * (size / 2);
    int32_t *lines = work->lines + 2 * segment * plan->line_count;
    if (first + size > block->count || has_gap(block->samples + first, size)) {
        for (unsigned n = 0; n < 2u * plan->line_count; n++) lines[n] = NO_SEGMENT;
        return;
    }
    dsh_spectrum_transform(plan->segment_log2, work->cosine, block->samples + first,
                           work->spectrum);
    for (unsigned line = 0; line < plan->line_count; line++) {
        lines[2 * line] = work->spectrum[2 * plan->line_bin[line]];
        lines[2 * line + 1] = work->spectrum[2 * plan->line_bin[line] + 1];
    }
    /* Averaging logs keeps one loud segment from speaking for the whole part. */
    unsigned part = dsh_plan_part(plan, segment);
    for (unsigned band = 0; band < DSH_BANDS; band++)
        work->level_sums[part * DSH_BANDS + band] += band_level(plan, work->spectrum, band);
    work->segments[part]++;
}

static void finish_levels(const dsh_block *block, const scratch *work, dsh_profile *profile)
{
    int32_t top = DSH_LOG_ZERO / 2;
    for (unsigned n = 0; n < DSH_PARTS * DSH_BANDS; n++) {
        if (!work->segments[n / DSH_BANDS]) continue;
        work->level_sums[n] /= work->segments[n / DSH_BANDS];
        top = max32(top, work->level_sums[n]);
    }
    put16(profile->top, top + 2 * block->scale);
    for (unsigned n = 0; n < DSH_PARTS * DSH_BANDS; n++) {
        int32_t below = (top - work->level_sums[n] + DSH_BYTE_LOG_STEP / 2) / DSH_BYTE_LOG_STEP;
        profile->part[n / DSH_BANDS].level[n % DSH_BANDS] =
            work->segments[n / DSH_BANDS] ? (uint8_t)min32(below, DSH_NO_LEVEL - 1) : DSH_NO_LEVEL;
    }
}

/* Rounds one line of every segment to a byte, at the finest scale that holds them all. */
static void finish_line(const dsh_plan *plan, const dsh_block *block, const int32_t *lines,
                        unsigned line, dsh_digest *digest)
{
    const int32_t scale_step = DSH_LOG_ONE / 4, log_127 = 1789;
    uint32_t stride = 2u * plan->line_count, size = dsh_digest_lines_size(plan);
    int32_t largest = 127;
    for (uint32_t n = 2 * line; n < size; n += stride)
        if (lines[n] != NO_SEGMENT)
            largest = max32(largest, max32(abs32(lines[n]), abs32(lines[n + 1])));
    /* The log of the FFT's unit, counted from line_scale 0. */
    int32_t unit = block->scale + DSH_LINE_SCALE_ONE * scale_step
        - (DSH_MAX_SEGMENT_LOG2 - plan->segment_log2) * DSH_LOG_ONE;
    int32_t wanted = dsh_log2((uint32_t)largest) - log_127 + unit;
    digest->line_scale[line] = saturate8((wanted + scale_step - 1) / scale_step);
    int64_t factor = dsh_exp2(31 * DSH_LOG_ONE + unit - digest->line_scale[line] * scale_step);
    for (uint32_t first = 2 * line; first < size; first += stride)
        for (uint32_t n = first; n < first + 2; n++)
            digest->lines[n] = (int8_t)(lines[n] == NO_SEGMENT ? DSH_NO_LINE
                : clamp32((int32_t)((lines[n] * factor + (1 << 30)) >> 31), -127, 127));
}

int dsh_digest_step(const dsh_plan *plan, const dsh_block *block, uint32_t step,
                    int32_t *workspace, size_t workspace_words, dsh_digest *digest)
{
    if (workspace_words < dsh_digest_workspace_words(plan)
        || digest->lines_size < dsh_digest_lines_size(plan))
        return DSH_ERROR_SPACE;
    if (block->count > DSH_MAX_SAMPLES || block->scale < -8192 || block->scale > 8192
        || block->zero <= -((int64_t)1 << 52) || block->zero >= (int64_t)1 << 52)
        return DSH_ERROR_ARGUMENT;
    assert(step > 0 || dsh_plan_check(plan) == DSH_OK);
    scratch work = lay_out(plan, workspace);
    if (step == 0) {
        uint32_t span = (plan->segments + 1u) * (segment_size(plan) / 2);
        for (int32_t *word = workspace; word < work.cosine; word++) *word = 0;
        dsh_spectrum_prepare(plan->segment_log2, work.cosine);
        dsh_profile_measure(block, span > block->count ? span : block->count, &digest->profile);
        return 1;
    }
    if (step <= plan->segments) {
        add_segment(plan, block, step - 1, &work);
        return 1;
    }
    finish_levels(block, &work, &digest->profile);
    for (unsigned line = 0; line < plan->line_count; line++)
        finish_line(plan, block, work.lines, line, digest);
    return 0;
}

int dsh_digest_compute(const dsh_plan *plan, const dsh_block *block, int32_t *workspace,
                       size_t workspace_words, dsh_digest *digest)
{
    int more = 1;
    for (uint32_t step = 0; more > 0; step++)
        more = dsh_digest_step(plan, block, step, workspace, workspace_words, digest);
    return more;
}

int dsh_digest_has_segment(const dsh_plan *plan, const dsh_digest *digest, uint32_t segment)
{
    uint32_t size = 2u * plan->line_count;
    if (segment >= plan->segments || (segment + 1) * size > digest->lines_size) return 0;
    const int8_t *lines = digest->lines + segment * size;
    int lost = 0;
    for (uint32_t n = 0; n < size; n++) lost |= lines[n] == DSH_NO_LINE;
    return !lost;
}
