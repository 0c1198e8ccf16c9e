#include "modal/shape.h"

#include <assert.h>
#include <string.h>

#include "dsp/fixed.h"
#include "dsp/integer_private.h"

#define HEADER_SIZE 2u
#define MODE_HEADER_SIZE 4u
#define SUM_SHIFT 6 /* keeps the power of the weighted sum of 2^20 lines within 63 bits */

/* The digests that take part, and the segments that all of them hold. */
typedef struct patch {
    const dsh_plan *plan;
    const dsh_digest *digest[DSH_SHAPE_MEMBERS];
    uint8_t slot[DSH_SHAPE_MEMBERS]; /* each member's place in the reference and in the shape */
    uint32_t members;
    uint32_t own_segments, shared_segments;
    uint8_t own[DSH_MAX_SEGMENTS / 8], shared[DSH_MAX_SEGMENTS / 8];
} patch;

/* Sums over a band. With x in steps of the band's coarsest line and q the weighted sum: */
typedef struct band_sums {
    int64_t cross[DSH_SHAPE_MEMBERS]; /* x q, in Q15 */
    uint64_t sum_power;               /* q q */
    uint64_t member_power;            /* x x over all members, in Q16 */
    uint64_t own_shared, own_unshared; /* the sensor's x x, in Q16, by kind of segment */
    int16_t line_log[DSH_MAX_LINES];  /* the log of each line's q q */
} band_sums;

static uint32_t at_most(uint32_t value, uint32_t limit)
{
    return value < limit ? value : limit;
}

static int has_bit(const uint8_t *bits, uint32_t index)
{
    return bits[index >> 3] >> (index & 7) & 1;
}

static size_t mode_size(const dsh_shape_reference *reference)
{
    return MODE_HEADER_SIZE + 2 * (1 + at_most(reference->neighbours, DSH_MAX_NEIGHBOURS));
}

size_t dsh_shape_size(const dsh_shape_reference *reference)
{
    return HEADER_SIZE + at_most(reference->modes, DSH_MAX_MODES) * mode_size(reference);
}

/* Makes `digest` a member unless too few segments would be left. */
static int admit(patch *group, const dsh_digest *digest, uint32_t slot)
{
    uint8_t kept[DSH_MAX_SEGMENTS / 8];
    size_t size = (group->plan->segments + 7u) / 8;
    uint32_t count = 0;
    memset(kept, 0, size);
    for (uint32_t segment = 0; segment < group->plan->segments; segment++) {
        if (group->members && !has_bit(group->shared, segment)) continue;
        if (!dsh_digest_has_segment(group->plan, digest, segment)) continue;
        kept[segment >> 3] |= (uint8_t)(1u << (segment & 7));
        count++;
    }
    if (!count || 2 * count < group->own_segments) return 0;
    if (!group->members) {
        memcpy(group->own, kept, size);
        group->own_segments = count;
    }
    memcpy(group->shared, kept, size);
    group->shared_segments = count;
    group->digest[group->members] = digest;
    group->slot[group->members++] = (uint8_t)slot;
    return 1;
}

static int32_t coarsest_scale(const patch *group, uint32_t first, uint32_t end)
{
    int32_t coarsest = 0;
    for (uint32_t member = 0; member < group->members; member++)
        for (uint32_t line = first; line < end; line++)
            if (group->digest[member]->line_scale[line] > coarsest)
                coarsest = group->digest[member]->line_scale[line];
    return coarsest;
}

/* A sum of squared steps times a Q15 gain squared, in Q16. */
static uint64_t scaled_power(uint32_t power, int32_t gain)
{
    return ((uint64_t)power * (uint32_t)(gain * gain)) >> 14;
}

static void add_line(const patch *group, const dsh_mode_reference *mode, uint32_t line,
                     int32_t coarsest, band_sums *sums)
{
    int32_t gain[DSH_SHAPE_MEMBERS] = {0}, weight[DSH_SHAPE_MEMBERS];
    int64_t cross[DSH_SHAPE_MEMBERS] = {0};
    uint32_t power[DSH_SHAPE_MEMBERS] = {0}, unshared = 0;
    uint64_t sum_power = 0;
    for (uint32_t member = 0; member < group->members; member++) {
        int32_t finer = coarsest - group->digest[member]->line_scale[line];
        gain[member] = (int32_t)dsh_exp2(15 * DSH_LOG_ONE - finer * (DSH_LOG_ONE / 4));
        weight[member] = (mode->weight[group->slot[member]] * gain[member]) >> 15;
    }
    for (uint32_t segment = 0; segment < group->plan->segments; segment++) {
        uint32_t at = 2 * (segment * group->plan->line_count + line);
        if (!has_bit(group->shared, segment)) {
            const int8_t *x = group->digest[0]->lines + at;
            if (has_bit(group->own, segment)) unshared += (uint32_t)(x[0] * x[0] + x[1] * x[1]);
            continue;
        }
        int32_t real = 0, imaginary = 0;
        for (uint32_t member = 0; member < group->members; member++) {
            const int8_t *x = group->digest[member]->lines + at;
            real += weight[member] * x[0];
            imaginary += weight[member] * x[1];
        }
        real >>= SUM_SHIFT;
        imaginary >>= SUM_SHIFT;
        sum_power += (uint64_t)((int64_t)real * real + (int64_t)imaginary * imaginary);
        for (uint32_t member = 0; member < group->members; member++) {
            const int8_t *x = group->digest[member]->lines + at;
            cross[member] += real * x[0] + imaginary * x[1];
            power[member] += (uint32_t)(x[0] * x[0] + x[1] * x[1]);
        }
    }
    for (uint32_t member = 0; member < group->members; member++) {
        sums->cross[member] += cross[member] * gain[member];
        sums->member_power += scaled_power(power[member], gain[member]);
    }
    sums->own_shared += scaled_power(power[0], gain[0]);
    sums->own_unshared += scaled_power(unshared, gain[0]);
    sums->sum_power += sum_power;
    sums->line_log[line] = (int16_t)dsh_log2(sum_power);
}

/* The centre of the squared spectrum: it follows the peak, yet is not tied to one line. */
static int32_t peak_position(const dsh_plan *plan, const band_sums *sums, uint32_t first,
                             uint32_t end)
{
    int32_t highest = DSH_LOG_ZERO;
    uint64_t total = 0, moment = 0;
    uint32_t span = (uint32_t)(plan->line_bin[end - 1] - plan->line_bin[first]);
    if (!span) return 1;
    for (uint32_t line = first; line < end; line++)
        if (sums->line_log[line] > highest) highest = sums->line_log[line];
    for (uint32_t line = first; line < end; line++) {
        uint64_t weight = dsh_exp2(16 * DSH_LOG_ONE + 2 * (sums->line_log[line] - highest));
        total += weight;
        moment += weight * (uint32_t)(plan->line_bin[line] - plan->line_bin[first]);
    }
    int32_t position = 1 + (int32_t)(moment * (DSH_SHAPE_BAND_END - 1) / (total * span));
    uint32_t nearer_end = position < DSH_SHAPE_BAND_END / 2 ? first : end - 1;
    return sums->line_log[nearer_end] == highest ? -position : position;
}

/* sqrt(numerator / denominator) in Q16, for a ratio of 2^-12 to 2^12 and saturated above it. */
static uint32_t root_of_ratio(uint64_t numerator, uint64_t denominator)
{
    int excess = dsh_bit_length(numerator) - 31;
    if (excess > 0) {
        numerator >>= excess;
        denominator >>= excess;
    }
    if (denominator <= numerator >> 12) return 64u << 16;
    return dsh_sqrt((numerator << 32) / denominator);
}

/* Each member's amplitude is its regression on the weighted sum. It is scaled to the sensor's
 * whole round, so that patches which lost different segments still agree where they overlap. */
static void put_amplitudes(const patch *group, const band_sums *sums, int32_t coarsest,
                           uint8_t *bytes)
{
    int64_t amplitude[DSH_SHAPE_MEMBERS], root = dsh_sqrt(sums->sum_power);
    uint64_t explained = 0, largest = 0;
    uint32_t to_mean = root_of_ratio(sums->own_shared + sums->own_unshared + 1,
                                     sums->own_shared + 1);
    to_mean = (uint32_t)(((uint64_t)to_mean * root_of_ratio(1, group->own_segments)) >> 16);
    for (uint32_t member = 0; member < group->members; member++) {
        int64_t summed = sums->cross[member] / root; /* Q15, below 2^33 by Cauchy-Schwarz */
        explained += (uint64_t)((summed >> 3) * (summed >> 3)) >> 8;
        amplitude[member] = summed * to_mean; /* Q31 */
        largest |= (uint64_t)(amplitude[member] < 0 ? -amplitude[member] : amplitude[member]);
    }
    /* Levels count half octaves and line scales quarter octaves: an odd scale needs 2^(1/4). */
    int64_t odd = dsh_exp2(15 * DSH_LOG_ONE + (coarsest & 1) * (DSH_LOG_ONE / 4));
    int shift = clamp32(dsh_bit_length(largest) - 14, 16, 40);
    for (uint32_t member = 0; member < group->members; member++) {
        int64_t fine = (amplitude[member] >> (shift - 8)) * odd;
        put16(bytes + MODE_HEADER_SIZE + 2 * group->slot[member], (fine + (1 << 22)) >> 23);
    }
    bytes[2] = (uint8_t)(DSH_SHAPE_LEVEL_ONE + 2 * (shift - 31) + coarsest / 2 -
                         DSH_LINE_SCALE_ONE / 2);
    if (group->members > 1 && sums->member_power > explained) {
        int32_t noise = dsh_log2(sums->member_power - explained) -
                        dsh_log2((group->members - 1) * group->shared_segments) +
                        (2 * (31 - shift) - 16) * DSH_LOG_ONE + (coarsest & 1) * (DSH_LOG_ONE / 2);
        bytes[3] = saturate8((noise + DSH_LOG_ONE / 16) >> 5);
    }
}

static void put_mode(const patch *group, const dsh_mode_reference *mode, uint8_t *bytes)
{
    uint32_t first = mode->first_line;
    uint32_t end = at_most(first + mode->line_count, group->plan->line_count);
    int32_t coarsest = coarsest_scale(group, first, end);
    band_sums sums;
    memset(&sums, 0, sizeof sums);
    for (uint32_t line = first; line < end; line++) add_line(group, mode, line, coarsest, &sums);
    if (!sums.sum_power) return;
    put16(bytes, peak_position(group->plan, &sums, first, end));
    put_amplitudes(group, &sums, coarsest, bytes);
}

void dsh_shape_compute(const dsh_plan *plan, const dsh_shape_reference *reference,
                       const dsh_digest *own, const dsh_digest *const *neighbours,
                       uint32_t trusted, dsh_shape *shape)
{
    assert(own && dsh_plan_check(plan) == DSH_OK);
    patch group;
    group.plan = plan;
    group.members = group.own_segments = 0;
    memset(shape, 0, sizeof *shape);
    if (!admit(&group, own, 0)) return;
    for (uint32_t n = 0; n < at_most(reference->neighbours, DSH_MAX_NEIGHBOURS); n++)
        if (neighbours[n] && (trusted >> n & 1) && admit(&group, neighbours[n], n + 1))
            shape->bytes[0] |= (uint8_t)(1u << n);
    shape->bytes[1] = (uint8_t)((255 * group.shared_segments + plan->segments - 1) / plan->segments);
    for (uint32_t mode = 0; mode < at_most(reference->modes, DSH_MAX_MODES); mode++)
        put_mode(&group, &reference->mode[mode],
                 shape->bytes + HEADER_SIZE + mode * mode_size(reference));
}
