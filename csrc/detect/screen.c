#include "dsp/fixed.h"
#include "dsp/integer_private.h"
#include "detect/screen_private.h"

#define ALL_MISSING 255
#define ALL_PARTS 15u
#define OCTAVE (DSH_LOG_ONE / DSH_BYTE_LOG_STEP) /* in a byte log */
#define SPREAD 64                                /* in the unit of offsets */
#define LEAST_SPIKES 3
#define SHARED_OFFSET 8 /* sensors of one make differ by this factor in their thermal drift */

static const dsh_finding nothing = {DSH_FAULT_NONE, 0, 0};

/* The step between values over the part's standard deviation, as a log. */
static int32_t coarseness(const dsh_part *part)
{
    return (part->grain - part->spread) * DSH_BYTE_LOG_STEP + 4 * DSH_LOG_ONE;
}

static dsh_finding screen_part(const dsh_sensor_reference *sensor, const dsh_profile *profile,
                               const dsh_part *part)
{
    int32_t run = part->flat * DSH_BYTE_LOG_STEP;
    int is_flat = part->flat > sensor->flat, is_constant = part->grain == DSH_CONSTANT;
    int32_t grain = part->grain * DSH_BYTE_LOG_STEP + get16(profile->scale);
    if (is_constant) return is_flat ? (dsh_finding){DSH_FAULT_STUCK, run, 0} : nothing;
    if (part->grain && grain > sensor->grain && coarseness(part) > -2 * DSH_LOG_ONE)
        return (dsh_finding){DSH_FAULT_PRECISION, coarseness(part), 0};
    /* A quiet converter that toggles between a few codes sits at its extremes too. */
    if (coarseness(part) > -DSH_LOG_ONE) return nothing;
    if (part->rails > sensor->rails) return (dsh_finding){DSH_FAULT_CLIPPING, part->rails, 0};
    return is_flat ? (dsh_finding){DSH_FAULT_STUCK, run, 0} : nothing;
}

/* In a quiet spell a coarse converter rests, and so do those of the neighbours. */
static int all_rested(const dsh_sensor_reference *sensor, const dsh_pair *pairs, size_t neighbours,
                      unsigned part)
{
    size_t moved = 0, rested = 0;
    for (size_t n = 0; n < neighbours; n++) {
        if (!pairs[n].heard || pairs[n].flat[part] < 0) continue;
        moved++;
        rested += pairs[n].flat[part] > sensor->flat - OCTAVE;
    }
    return rested >= 2 && 2 * rested >= moved;
}

static dsh_finding screen_spikes(const dsh_sensor_reference *sensor, const dsh_profile *profile,
                                 const dsh_pair *pairs, size_t neighbours)
{
    dsh_finding found = {DSH_FAULT_SPIKES, 0, 0};
    for (unsigned index = 0; index < DSH_PARTS; index++) {
        found.size += profile->part[index].spikes;
        found.parts |= (unsigned)(profile->part[index].spikes > 0) << index;
    }
    /* Knocks that nearly every neighbour felt belong to the structure. */
    size_t heard = 0, shaken = 0;
    for (size_t n = 0; n < neighbours; n++) {
        heard += pairs[n].heard != 0;
        shaken += 3 * pairs[n].spikes >= found.size;
    }
    int is_shared = heard >= 3 && 3 * shaken > 2 * heard;
    return found.size >= LEAST_SPIKES && found.size > sensor->spikes && !is_shared ? found : nothing;
}

dsh_finding dsh_screen_samples(const dsh_sensor_reference *sensor, const dsh_profile *profile,
                               const dsh_pair *pairs, size_t neighbours)
{
    dsh_finding kinds[DSH_FAULT_SPIKES] = {{0, 0, 0}};
    int32_t gap = 0, has_levels = 0;
    for (unsigned index = 0; index < DSH_PARTS; index++) {
        const dsh_part *part = &profile->part[index];
        gap += part->gap;
        has_levels |= part->level[0] != DSH_NO_LEVEL;
        if (part->gap > ALL_MISSING * 3 / 4) continue;
        dsh_finding found = screen_part(sensor, profile, part);
        if (found.fault == DSH_FAULT_STUCK && all_rested(sensor, pairs, neighbours, index)) continue;
        found.parts = kinds[found.fault].parts | 1u << index;
        kinds[found.fault] = found;
    }
    if (!has_levels) return (dsh_finding){DSH_FAULT_MISSING, (gap + 4) / DSH_PARTS, ALL_PARTS};
    /* Coarse steps or rails can hold a slow signal still for a while, so they come first,
     * unless they are only the edge of a stuck stretch. */
    if (kinds[DSH_FAULT_PRECISION].parts) return kinds[DSH_FAULT_PRECISION];
    unsigned clipped = kinds[DSH_FAULT_CLIPPING].parts;
    if (kinds[DSH_FAULT_STUCK].parts && !(clipped & (clipped - 1))) return kinds[DSH_FAULT_STUCK];
    if (clipped) return kinds[DSH_FAULT_CLIPPING];
    return screen_spikes(sensor, profile, pairs, neighbours);
}

static int exceeds(int32_t offset, const dsh_limit *limit, const dsh_profile *profile)
{
    int32_t absolute = dsh_log2((uint32_t)abs32(offset)) - 6 * DSH_LOG_ONE + get16(profile->spread);
    return abs32(offset) > limit->relative && absolute > limit->absolute;
}

/* When nearly all offsets move about as far, the cause is the weather or the logger. */
static int all_moved(const dsh_pair *pairs, size_t neighbours, int32_t own)
{
    size_t heard = 0, moved = 0;
    for (size_t n = 0; n < neighbours; n++) {
        heard += pairs[n].heard != 0;
        moved += pairs[n].offset > max32(SPREAD, abs32(own) / SHARED_OFFSET);
    }
    return heard >= 3 && 4 * moved > 3 * heard;
}

dsh_finding dsh_screen_offset(const dsh_sensor_reference *sensor, const dsh_profile *profile,
                              const dsh_pair *pairs, size_t neighbours)
{
    int32_t offsets[DSH_PARTS], sum = 0, count = 0, largest = 0;
    unsigned parts = 0;
    for (unsigned index = 0; index < DSH_PARTS; index++) {
        if (profile->part[index].gap > ALL_MISSING / 2) continue;
        int32_t offset = offsets[count++] = get16(profile->part[index].offset);
        sum += offset;
        if (abs32(offset) > abs32(largest)) largest = offset;
        parts |= (unsigned)exceeds(offset, &sensor->part_offset, profile) << index;
    }
    if (!count) return nothing;
    int is_offset = exceeds(sum / count, count > 2 ? &sensor->offset : &sensor->part_offset, profile);
    int32_t rise = 0;
    int is_steady = 0;
    if (count == DSH_PARTS) {
        rise = (3 * (offsets[3] - offsets[0]) + offsets[2] - offsets[1]) * 2 / 5;
        /* A ramp climbs in each quarter; a bias that sets in climbs once. */
        is_steady = abs32(rise) > SPREAD;
        for (unsigned n = 1; n < DSH_PARTS; n++)
            is_steady &= (offsets[n] - offsets[n - 1]) * (rise > 0 ? 16 : -16) > abs32(rise);
    }
    if (!(is_offset || parts || exceeds(rise, &sensor->trend, profile))
        || all_moved(pairs, neighbours, largest))
        return nothing;
    if (is_steady) return (dsh_finding){DSH_FAULT_DRIFT, rise, ALL_PARTS};
    return (dsh_finding){DSH_FAULT_BIAS, is_offset ? sum / count : largest, parts ? parts : ALL_PARTS};
}
