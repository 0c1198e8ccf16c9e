/* Polarity, lag and mutual information, from the cross-spectra of the lines. */
#include "dsp/fixed.h"
#include "dsp/integer_private.h"
#include "detect/pair_private.h"
#include "dsp/spectrum.h"

#define MAX_LAG 8 /* samples, either way */
#define LAGS (2 * MAX_LAG + 1)
#define LINES_AT_ONCE 8 /* bounds the stack */
#define LEAST_SEGMENTS 3
#define BEST_FIT 125

/* 100 cos 2x + 25 cos x for 0 to half a turn. A reversed line fits almost as well as an aligned
 * one, because damage can move a mode's node past a sensor but cannot delay it. */
static const int8_t fit_by_angle[129] = {
    125, 125, 124, 124, 123, 122, 120, 119, 117, 115, 112, 110, 107, 104, 101, 97, 94,
    90, 86, 82, 78, 73, 69, 64, 59, 54, 49, 44, 39, 34, 28, 23, 18, 12,
    7, 2, -4, -9, -14, -19, -24, -29, -34, -39, -44, -48, -53, -57, -61, -65, -69,
    -72, -76, -79, -82, -85, -88, -90, -92, -94, -96, -97, -98, -99, -100, -100, -101, -101,
    -101, -100, -99, -98, -97, -96, -94, -92, -90, -88, -86, -83, -80, -77, -74, -71, -67,
    -64, -60, -56, -52, -48, -44, -40, -35, -31, -27, -22, -18, -13, -9, -4, 0, 5,
    9, 13, 17, 22, 26, 30, 34, 37, 41, 44, 48, 51, 54, 57, 59, 62, 64,
    66, 68, 70, 71, 72, 73, 74, 75, 75, 75,
};

/* Weighted sums over the lines of one window. */
typedef struct sums {
    int32_t segments, weight, alignment, information, fit_weight, trail_cos, trail_sin;
    int32_t fit[LAGS];
} sums;

static void add_line(const dsh_cross_spectrum *cross, uint16_t usual, uint32_t turn_per_sample,
                     sums *total)
{
    int32_t weight = usual & 255;
    if (!weight || total->segments < LEAST_SEGMENTS) return;
    total->weight += weight;
    if (!cross->x_power || !cross->y_power) return;
    int64_t real = cross->real, imaginary = cross->imaginary;
    int32_t log_square = min32(0, dsh_log2((uint64_t)(real * real + imaginary * imaginary))
                                      - dsh_log2((uint64_t)((int64_t)cross->x_power * cross->y_power)));
    int32_t coherence = (int32_t)dsh_exp2(log_square / 2 + 8 * DSH_LOG_ONE);
    int32_t square = coherence * coherence >> 8;
    uint16_t error = (uint16_t)(dsh_atan2(imaginary, real) - (usual & 0xff00));

    total->alignment += weight * (coherence * dsh_cos(error) >> 15);
    total->information += weight * (8 * DSH_LOG_ONE - dsh_log2((uint32_t)max32(DSH_ONE - square, 3)));
    int32_t fit_weight = weight * square >> 8;
    total->fit_weight += fit_weight;
    /* Doubled angles, again so that a reversed line counts as an aligned one. */
    total->trail_cos += fit_weight * dsh_cos((uint16_t)(2 * error)) >> 8;
    total->trail_sin -= fit_weight * dsh_sin((uint16_t)(2 * error)) >> 8;
    uint32_t angle = error + 128u - MAX_LAG * turn_per_sample;
    for (unsigned lag = 0; lag < LAGS; lag++, angle += turn_per_sample) {
        uint32_t index = angle >> 8 & 255;
        total->fit[lag] += fit_weight * fit_by_angle[index > 128 ? 256 - index : index];
    }
}

/* The best delay, or 0 unless it explains much of what is amiss, and more than chance would. */
static int32_t best_lag(const sums *total)
{
    int32_t best = MAX_LAG, perfect = BEST_FIT * total->fit_weight;
    for (int32_t lag = 0; lag < LAGS; lag++)
        if (total->fit[lag] > total->fit[best]) best = lag;
    int64_t explained = total->fit[best] - total->fit[MAX_LAG];
    int64_t chance = BEST_FIT * (total->weight - total->fit_weight + total->weight / 64);
    int is_clear = 2 * explained > perfect - total->fit[MAX_LAG]
        && explained * total->segments > 3 * chance;
    return is_clear ? best - MAX_LAG : 0;
}

static int16_t lost_share(int32_t now, int32_t usual)
{
    return usual > 0 ? saturate16(DSH_ONE - now * DSH_ONE / usual) : 0;
}

static void conclude(const dsh_plan *plan, const dsh_pair_reference *reference, const sums *total,
                     unsigned window, dsh_pair *pair)
{
    if (!total->weight) return;
    dsh_comparison *result = &pair->window[window];
    /* Unrelated signals seem to share about 1.1 / (segments - 1) nats. */
    int32_t information = total->information / total->weight - 406 / (total->segments - 1);
    pair->information = saturate16(max32(information, 0));
    pair->alignment = saturate16(total->alignment / total->weight);
    result->value[DSH_ASPECT_PHASE] = lost_share(pair->alignment, reference->alignment);
    result->value[DSH_ASPECT_LAG] = (int16_t)(best_lag(total) * DSH_ONE);
    result->value[DSH_ASPECT_INFORMATION] = lost_share(information, reference->information);
    result->trail = (int16_t)(dsh_atan2(total->trail_sin, total->trail_cos) / 2);
    /* A round that lost half its segments is judged as leniently as a quarter. */
    int is_whole = 2 * total->segments > plan->segments;
    for (unsigned aspect = DSH_ASPECT_PHASE; aspect < DSH_ASPECTS; aspect++)
        result->tolerance[aspect] = reference->tolerance[is_whole][aspect];
}

static void add_lines(const dsh_plan *plan, const dsh_pair_reference *reference,
                      const dsh_digest *own, const dsh_digest *neighbour, const uint8_t *shared,
                      unsigned first, sums *totals)
{
    dsh_cross_spectrum cross[DSH_WINDOWS][LINES_AT_ONCE] = {{{0, 0, 0, 0}}};
    unsigned count = (unsigned)min32(LINES_AT_ONCE, (int32_t)(plan->line_count - first));
    unsigned weights = 0;
    for (unsigned n = 0; n < count; n++) weights |= reference->line[first + n] & 255u;
    if (!weights) return;
    for (uint32_t segment = 0; segment < plan->segments; segment++) {
        if (!(shared[segment / 8] >> segment % 8 & 1)) continue;
        uint32_t at = 2 * (segment * plan->line_count + first);
        dsh_spectrum_cross(own->lines + at, neighbour->lines + at, count,
                           cross[dsh_plan_part(plan, segment)]);
    }
    for (unsigned n = 0; n < count; n++) {
        uint32_t turn_per_sample = (uint32_t)plan->line_bin[first + n] << (16 - plan->segment_log2);
        dsh_cross_spectrum *whole = &cross[DSH_WHOLE][n];
        for (unsigned window = 0; window < DSH_WINDOWS; window++) {
            const dsh_cross_spectrum *line = &cross[window][n];
            /* The quarters only look for plain faults, and can spare the weak lines. */
            uint16_t usual = reference->line[first + n];
            if (window == DSH_WHOLE || (usual & 255) >= DSH_STRONG_LINE)
                add_line(line, usual, turn_per_sample, &totals[window]);
            if (window == DSH_WHOLE) break;
            whole->real += line->real;
            whole->imaginary += line->imaginary;
            whole->x_power += line->x_power;
            whole->y_power += line->y_power;
        }
    }
}

void dsh_pair_compare_phase(const dsh_plan *plan, const dsh_pair_reference *reference,
                            const dsh_digest *own, const dsh_digest *neighbour, dsh_pair *pair)
{
    sums totals[DSH_WINDOWS] = {{0}};
    uint8_t shared[DSH_MAX_SEGMENTS / 8] = {0};
    for (uint32_t segment = 0; segment < plan->segments; segment++) {
        if (!dsh_digest_has_segment(plan, own, segment)
            || !dsh_digest_has_segment(plan, neighbour, segment))
            continue;
        shared[segment / 8] |= (uint8_t)(1u << segment % 8);
        totals[dsh_plan_part(plan, segment)].segments++;
        totals[DSH_WHOLE].segments++;
    }
    for (unsigned first = 0; first < plan->line_count; first += LINES_AT_ONCE)
        add_lines(plan, reference, own, neighbour, shared, first, totals);
    /* The whole round comes last, so its figures are the ones left in the pair. */
    for (unsigned window = 0; window < DSH_WINDOWS; window++)
        conclude(plan, reference, &totals[window], window, pair);
}
