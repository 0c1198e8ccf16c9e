#include "detect/profile.h"

#include <assert.h>

#include "dsp/fixed.h"
#include "dsp/integer_private.h"

#define SPIKE_CHUNK 64 /* samples that set the local scale, so that traffic is no spike */
#define SPIKE_RATIO 7  /* times the chunk's mean bend */

typedef struct part_sums {
    uint32_t count, at_rails, longest_run, spikes;
    int32_t low, high, grain;
    int64_t sum, squares;
} part_sums;

static uint8_t byte_log(int32_t log)
{
    return saturate8((log + DSH_BYTE_LOG_STEP / 2) / DSH_BYTE_LOG_STEP);
}

static inline int32_t bend(const int16_t *sample)
{
    return abs32(2 * sample[0] - sample[-1] - sample[1]);
}

/* A spike bends the signal at three samples only. A real knock rings for longer. */
static uint32_t count_spikes(const int16_t *samples, uint32_t count)
{
    uint32_t spikes = 0;
    for (uint32_t first = 3; first + SPIKE_CHUNK + 3 <= count; first += SPIKE_CHUNK) {
        const int16_t *chunk = samples + first;
        int32_t total = 0, sharpest = 0;
        for (int n = 0; n < SPIKE_CHUNK; n++) {
            total += bend(chunk + n);
            sharpest = max32(sharpest, bend(chunk + n));
        }
        /* The constant keeps the last bit of a quiet converter from counting. */
        int32_t limit = SPIKE_RATIO * total / SPIKE_CHUNK + 8;
        for (int n = 0; sharpest > limit && n < SPIKE_CHUNK; n++) {
            int32_t size = bend(chunk + n);
            spikes += size > limit && 4 * max32(bend(chunk + n - 2), bend(chunk + n + 2)) < size;
        }
    }
    return spikes;
}

/* Adds a stretch that has no gap. */
static void add_stretch(const int16_t *samples, uint32_t count, part_sums *total)
{
    int32_t low = total->low, high = total->high;
    uint32_t grain = (uint32_t)total->grain - 1, run = 1, longest = total->longest_run;
    int64_t sum = 0, squares = 0;
    for (uint32_t n = 0; n < count; n++) {
        int32_t value = samples[n];
        sum += value;
        squares += value * value;
        low = min32(low, value);
        high = max32(high, value);
    }
    for (uint32_t n = 1; n < count; n++) {
        /* No change wraps round to the largest value. */
        uint32_t change = (uint32_t)abs32(samples[n] - samples[n - 1]) - 1;
        if (change < grain) grain = change;
        run = change == UINT32_MAX ? run + 1 : 1;
        if (run > longest) longest = run;
    }
    total->count += count;
    total->sum += sum;
    total->squares += squares;
    total->low = low;
    total->high = high;
    total->grain = (int32_t)grain + 1;
    total->longest_run = longest;
    total->spikes += count_spikes(samples, count);
}

static part_sums sum_part(const int16_t *samples, uint32_t count)
{
    part_sums total = {0, 0, 1, 0, INT16_MAX, -INT16_MAX, 65536, 0, 0};
    for (uint32_t first = 0, end; first < count; first = end + 1) {
        for (end = first; end < count && samples[end] != DSH_NO_SAMPLE;) end++;
        if (end > first) add_stretch(samples + first, end - first, &total);
    }
    uint32_t at_rails = 0;
    for (uint32_t n = 0; n < count; n++)
        at_rails += (uint32_t)((samples[n] == total.low) | (samples[n] == total.high));
    total.at_rails = at_rails;
    return total;
}

/* In 1/256 of a square step. */
static uint64_t variance(const part_sums *total)
{
    int64_t whole = total->sum / total->count, rest = total->sum - whole * total->count;
    int64_t squares = total->squares - whole * (total->sum + rest) - rest * rest / total->count;
    return (uint64_t)(squares * 256 / total->count);
}

void dsh_profile_measure(const dsh_block *block, uint32_t span, dsh_profile *profile)
{
    assert(span >= block->count && span >= DSH_PARTS && span <= 2 * DSH_MAX_SAMPLES);
    int64_t offsets[DSH_PARTS] = {0};
    uint64_t variances = 0, parts = 0;
    for (uint32_t index = 0; index < DSH_PARTS; index++) {
        uint32_t first = span * index / DSH_PARTS, end = span * (index + 1) / DSH_PARTS;
        uint32_t held = end < block->count ? end : block->count;
        part_sums total = first < held ? sum_part(block->samples + first, held - first)
                                       : sum_part(block->samples, 0);
        dsh_part *part = &profile->part[index];
        uint64_t missing = end - first - total.count;
        part->gap = (uint8_t)((missing * 255 + (end - first - 1)) / (end - first));
        part->spread = part->grain = part->rails = part->flat = part->spikes = 0;
        if (!total.count) continue;
        uint64_t own_variance = variance(&total);
        part->spread = byte_log(dsh_log2(own_variance) / 2);
        part->grain = byte_log(dsh_log2((uint32_t)total.grain));
        part->rails = (uint8_t)((uint64_t)total.at_rails * 255 / total.count);
        part->flat = byte_log(dsh_log2(total.longest_run));
        part->spikes = saturate8((int32_t)total.spikes);
        offsets[index] = total.sum * 256 / total.count - block->zero;
        variances += own_variance;
        parts++;
    }
    int64_t spread = parts ? dsh_sqrt(variances * 256 / parts) : 0; /* in 1/256 of a step */
    if (!spread) spread = 1;
    for (unsigned index = 0; index < DSH_PARTS; index++)
        put16(profile->part[index].offset, offsets[index] * 64 / spread);
    put16(profile->scale, block->scale);
    put16(profile->spread, dsh_log2((uint64_t)spread) - 8 * DSH_LOG_ONE + block->scale);
}

int32_t dsh_profile_level(const dsh_profile *profile, unsigned part, unsigned band)
{
    assert(part < DSH_PARTS && band < DSH_BANDS);
    return get16(profile->top) - profile->part[part].level[band] * DSH_BYTE_LOG_STEP;
}
