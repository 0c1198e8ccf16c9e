/* Gain and noise, from the band levels. A sensor's gain moves every band alike, added noise
 * lifts the quiet ones, and damage or weather moves some up and others down. */
#include "dsp/fixed.h"
#include "dsp/integer_private.h"
#include "detect/pair_private.h"

#define ROUNDING_FLOOR (-918 + 512)  /* log of 1/12 square step, and 6 dB of margin */
#define TRAIL_A_DECIBEL 1820         /* 10 degrees */
#define SKIRT_BANDS 2                /* below the first mode; they rise if it drops */
#define AUDIBLE_NOISE (22 * DECIBEL) /* below the signal's power; weaker noise does no harm */

/* One sensor's healthy spectrum, as Q8 weights of its bands. */
typedef struct outline {
    const int16_t *level;
    int32_t floor_share[DSH_BANDS]; /* of the band's power that the quietest band accounts for */
    int32_t quiet[DSH_BANDS];       /* the quietest band and its equals */
    int32_t subdued[DSH_BANDS];     /* the three quietest */
    int32_t loud[DSH_BANDS];
} outline;

/* One sensor's window against its healthy spectrum. */
typedef struct change {
    int32_t band[DSH_BANDS];
    int32_t quiet, subdued, loud;
    int32_t lowest_level;
    uint32_t blurred; /* bit b: band b is lost in the rounding of the samples */
} change;

static int32_t share(int32_t log) { return (int32_t)dsh_exp2(min32(log, 0) + 8 * DSH_LOG_ONE); }

static void trace(const int16_t *level, outline *healthy)
{
    int32_t lowest = INT16_MAX, highest = INT16_MIN;
    int32_t quietest[3] = {INT16_MAX, INT16_MAX, INT16_MAX}; /* above the skirt, rising */
    for (unsigned band = 0; band < DSH_BANDS; band++) {
        lowest = min32(lowest, level[band]);
        highest = max32(highest, level[band]);
        if (band < SKIRT_BANDS) continue;
        quietest[2] = clamp32(level[band], quietest[1], quietest[2]);
        quietest[1] = clamp32(level[band], quietest[0], quietest[1]);
        quietest[0] = min32(level[band], quietest[0]);
    }
    healthy->level = level;
    for (unsigned band = 0; band < DSH_BANDS; band++) {
        /* Higher bands are wider, hence steadier. */
        int32_t steadiness = band < SKIRT_BANDS ? 0 : (int32_t)band;
        healthy->floor_share[band] = share(lowest - level[band]);
        healthy->quiet[band] = share(2 * (quietest[0] - level[band])) * steadiness / 4;
        healthy->subdued[band] = share(2 * (quietest[2] - level[band])) * steadiness / 4;
        healthy->loud[band] = share((level[band] - highest) / 2);
    }
}

static int32_t weighted_mean(const int32_t *values, const int32_t *weights)
{
    int32_t sum = 0, total = 0;
    for (unsigned band = 0; band < DSH_BANDS; band++) {
        sum += values[band] * weights[band];
        total += weights[band];
    }
    return total ? sum / total : 0;
}

static int32_t median_of_bands(const int32_t *values, const int32_t *weights)
{
    int32_t sorted_values[DSH_BANDS], sorted_weights[DSH_BANDS];
    for (unsigned band = 0; band < DSH_BANDS; band++) {
        sorted_values[band] = values[band];
        sorted_weights[band] = weights[band];
    }
    return dsh_weighted_median(sorted_values, sorted_weights, DSH_BANDS);
}

static void measure(const outline *healthy, const dsh_profile *profile, unsigned parts,
                    change *now)
{
    int32_t rounding = 2 * get16(profile->scale) + ROUNDING_FLOOR;
    now->lowest_level = INT32_MAX;
    now->blurred = 0;
    for (unsigned band = 0; band < DSH_BANDS; band++) {
        int32_t level = 0, count = 0;
        for (unsigned part = 0; part < DSH_PARTS; part++) {
            if (!(parts >> part & 1)) continue;
            level += dsh_profile_level(profile, part, band);
            count++;
        }
        level /= count;
        now->band[band] = clamp32(level - healthy->level[band], -16383, 16383);
        now->lowest_level = min32(now->lowest_level, level);
        now->blurred |= (uint32_t)(level < rounding) << band;
    }
    now->quiet = weighted_mean(now->band, healthy->quiet);
    now->subdued = weighted_mean(now->band, healthy->subdued);
    now->loud = weighted_mean(now->band, healthy->loud);
}

/* What a band gains when the motion gains `tilt` over a noise floor that stays. */
static int32_t expected_change(int32_t floor_share, int32_t tilt)
{
    uint64_t motion = dsh_exp2(clamp32(tilt, -8 * DSH_LOG_ONE, 12 * DSH_LOG_ONE) + 8 * DSH_LOG_ONE);
    return dsh_log2((uint64_t)floor_share * DSH_ONE + (uint64_t)(DSH_ONE - floor_share) * motion);
}

/* Fills the gain, and returns how much further than usual the bands stray from it. */
static int32_t compare_gain(const dsh_pair_reference *reference, const outline healthy[2],
                            const change now[2], dsh_comparison *result)
{
    int32_t tilt = now[1].loud - now[1].quiet, gains[DSH_BANDS], weights[DSH_BANDS];
    for (unsigned band = 0; band < DSH_BANDS; band++) {
        /* A sensor's quietest band may be its own noise, which stays when the excitation
         * changes, or motion, which does not. Anything between the two is no gain. */
        int32_t theirs = expected_change(healthy[1].floor_share[band], tilt);
        int32_t if_noise = expected_change(healthy[0].floor_share[band], tilt) - theirs;
        int32_t if_motion = expected_change(0, tilt) - theirs;
        int32_t gain = now[0].band[band] - now[1].band[band];
        int32_t low = min32(if_noise, if_motion), high = max32(if_noise, if_motion);
        int32_t doubt = max32(reference->band_scatter[band], 1) + (high - low) / 2;
        gains[band] = gain - clamp32(gain, low, high);
        weights[band] = (now[0].blurred | now[1].blurred) >> band & 1 ? 1 : 1 + 16384 / (16 + doubt);
    }
    result->peak_gain = saturate16(weighted_mean(gains, healthy[0].loud));

    /* The median, refined by a mean in which no band counts for more than 1.5 dB. */
    int32_t gain = median_of_bands(gains, weights), errors[DSH_BANDS];
    for (unsigned band = 0; band < DSH_BANDS; band++)
        errors[band] = clamp32(gains[band] - gain, -3 * DECIBEL / 2, 3 * DECIBEL / 2);
    gain += weighted_mean(errors, weights);
    result->value[DSH_ASPECT_GAIN] = saturate16(gain);
    for (unsigned band = 0; band < DSH_BANDS; band++)
        errors[band] =
            clamp32(abs32(gains[band] - gain) - reference->band_scatter[band], 0, 3 * DECIBEL);
    return weighted_mean(errors, weights);
}

static int16_t widened(int32_t tolerance, int32_t least, int32_t parts_lost)
{
    if (tolerance <= 0) return DSH_MUTE;
    return saturate16(max32(tolerance + tolerance * parts_lost / 6, least));
}

static void compare_window(const dsh_pair_reference *reference, const outline healthy[2],
                           const dsh_profile *own, const dsh_profile *neighbour, unsigned parts,
                           int is_whole, dsh_comparison *result)
{
    change now[2];
    measure(&healthy[0], own, parts, &now[0]);
    measure(&healthy[1], neighbour, parts, &now[1]);
    const int16_t *tolerance = reference->tolerance[is_whole];
    int32_t tilt = now[1].loud - now[1].quiet, parts_lost = 0;
    for (unsigned part = 0; is_whole && part < DSH_PARTS; part++) parts_lost += !(parts >> part & 1);

    int32_t stray = compare_gain(reference, healthy, now, result);
    result->tolerance[DSH_ASPECT_GAIN] =
        widened(tolerance[DSH_ASPECT_GAIN], DSH_LEAST_GAIN + stray * 3 / 2, parts_lost);

    int32_t power = 2 * get16(own->spread);
    int is_audible = now[0].lowest_level > power - AUDIBLE_NOISE;
    /* One quiet band may be a notch between modes, and three may hold a mode. Noise lifts both. */
    int32_t noise = min32(now[0].quiet - now[1].quiet, now[0].subdued - now[1].subdued);
    result->value[DSH_ASPECT_NOISE] = saturate16(is_audible ? noise : min32(noise, 0));
    /* The floor may follow a louder structure up, or stay while the neighbour's falls. */
    int32_t leeway = tilt > 0 ? tilt * 3 / 4 : clamp32(-now[1].quiet, 0, -tilt);
    leeway = max32(leeway, -now[1].quiet / 3);
    result->tolerance[DSH_ASPECT_NOISE] =
        widened(tolerance[DSH_ASPECT_NOISE], 2 * DECIBEL + leeway, parts_lost);

    /* A loose sensor is a low-pass filter: it both weakens and delays, which damage does not. */
    result->value[DSH_ASPECT_SLACK] =
        saturate16(min32(-result->peak_gain, result->trail * DECIBEL / TRAIL_A_DECIBEL));
    if (result->tolerance[DSH_ASPECT_PHASE])
        result->tolerance[DSH_ASPECT_SLACK] = widened(tolerance[DSH_ASPECT_SLACK], 0, parts_lost);

    /* When the structure falls quiet, healthy sensors share little but their own noise. */
    if (tilt < -6 * DECIBEL) result->tolerance[DSH_ASPECT_INFORMATION] = DSH_MUTE;
}

/* Levels compare only if both cover nearly the same time. */
static int is_shared(const dsh_part *own, const dsh_part *theirs)
{
    return own->level[0] != DSH_NO_LEVEL && theirs->level[0] != DSH_NO_LEVEL
        && abs32(own->gap - theirs->gap) <= 2;
}

void dsh_pair_compare_power(const dsh_sensor_reference *sensor,
                            const dsh_pair_reference *reference, const dsh_profile *own,
                            const dsh_profile *neighbour, dsh_pair *pair)
{
    outline healthy[2];
    trace(sensor->level, &healthy[0]);
    trace(reference->level, &healthy[1]);
    unsigned shared = 0;
    for (unsigned part = 0; part < DSH_PARTS; part++) {
        if (!is_shared(&own->part[part], &neighbour->part[part])) continue;
        shared |= 1u << part;
        compare_window(reference, healthy, own, neighbour, 1u << part, 0, &pair->window[part]);
    }
    if (shared)
        compare_window(reference, healthy, own, neighbour, shared, 1, &pair->window[DSH_WHOLE]);
}
