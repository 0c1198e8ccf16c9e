#include "verdict.h"

#include "integer_private.h"
#include "link_private.h"
#include "screen_private.h"

#define CERTAIN 255

/* What the trusted neighbours say together about one aspect of one window. */
typedef struct testimony {
    int32_t value;
    int32_t excess;    /* Q8: the value over its tolerance */
    unsigned accusers; /* bit n: neighbour n sees much of that value */
    unsigned heard;
    int is_fault;
} testimony;

typedef struct hearing {
    const dsh_link *links;
    const dsh_verdict *previous;
    size_t neighbours;
} hearing;

/* 0 to 8. A faulty neighbour still counts in the aspects that its fault leaves alone. */
static int32_t trust(const dsh_verdict *neighbour, unsigned aspect)
{
    int is_power = aspect == DSH_ASPECT_GAIN || aspect == DSH_ASPECT_NOISE;
    int spared = aspect == DSH_ASPECT_SLACK || is_power ? DSH_FAULT_POLARITY : DSH_FAULT_GAIN;
    if (neighbour->status == DSH_STATUS_FAULTY)
        return neighbour->fault == DSH_FAULT_BIAS || neighbour->fault == DSH_FAULT_DRIFT
            || neighbour->fault == spared ? 4 : 0;
    if (neighbour->status == DSH_STATUS_MISSING || neighbour->suspicion >= DSH_DOUBTFUL) return 0;
    return neighbour->suspicion < DSH_DOUBTFUL * 3 / 4 ? 8 : 4;
}

static int is_two_sided(unsigned aspect)
{
    return aspect == DSH_ASPECT_GAIN || aspect == DSH_ASPECT_LAG;
}

static testimony hear(const hearing *court, unsigned window, unsigned aspect)
{
    testimony said = {0, 0, 0, 0, 0};
    int32_t values[DSH_MAX_NEIGHBOURS], weights[DSH_MAX_NEIGHBOURS], trusts = 0, total = 0;
    unsigned count = 0;
    for (size_t n = 0; n < court->neighbours; n++) {
        const dsh_comparison *compared = &court->links[n].window[window];
        int32_t tolerance = compared->tolerance[aspect], word = trust(&court->previous[n], aspect);
        if (tolerance <= 0 || tolerance == DSH_MUTE || !word) continue;
        values[count] = compared->value[aspect];
        total += weights[count++] = word * 65536 / tolerance;
        trusts += word;
        said.heard |= 1u << n;
    }
    if (!count) return said;
    int32_t tolerance = max32(trusts * 65536 / total, 1); /* the harmonic mean */
    said.value = dsh_weighted_median(values, weights, count);
    int32_t sign = said.value < 0 && is_two_sided(aspect) ? -1 : 1;
    said.excess = max32(sign * said.value, 0) * DSH_ONE / tolerance;

    /* One accuser is enough only if others have vouched for it. */
    int32_t weight_of_accusers = 0;
    for (size_t n = 0; n < court->neighbours; n++) {
        int32_t value = sign * court->links[n].window[window].value[aspect];
        if (!(said.heard >> n & 1) || 4 * value < 3 * tolerance) continue;
        said.accusers |= 1u << n;
        const dsh_verdict *accuser = &court->previous[n];
        weight_of_accusers += accuser->status == DSH_STATUS_OK && accuser->witnesses ? 2 : 1;
    }
    said.is_fault = said.excess > DSH_ONE && weight_of_accusers >= 2;
    return said;
}

/* The median over the neighbours in `heard`. */
static int32_t median_peak_gain(const hearing *court, unsigned window, unsigned heard)
{
    int32_t gains[DSH_MAX_NEIGHBOURS] = {0}, weights[DSH_MAX_NEIGHBOURS] = {0};
    unsigned count = 0;
    for (size_t n = 0; n < court->neighbours; n++) {
        if (!(heard >> n & 1)) continue;
        gains[count] = court->links[n].window[window].peak_gain;
        weights[count++] = 1;
    }
    return count ? dsh_weighted_median(gains, weights, count) : 0;
}

static dsh_finding name_fault(const hearing *court, unsigned window, const testimony *said)
{
    const testimony *gain = &said[DSH_ASPECT_GAIN], *noise = &said[DSH_ASPECT_NOISE];
    const testimony *phase = &said[DSH_ASPECT_PHASE], *lag = &said[DSH_ASPECT_LAG];
    const testimony *information = &said[DSH_ASPECT_INFORMATION];
    int32_t peak_gain = median_peak_gain(court, window, gain->heard);
    int is_power = gain->is_fault || noise->is_fault;
    int is_unrelated = information->value > DSH_ONE * 7 / 8 && abs32(phase->value - DSH_ONE) < DSH_ONE / 4;

    if (information->is_fault || is_unrelated) {
        int is_still = peak_gain < -15 * DECIBEL && noise->value < 3 * DECIBEL;
        if (is_still) return (dsh_finding){DSH_FAULT_DEBONDING, peak_gain, 0};
        if (is_unrelated || !is_power) return (dsh_finding){DSH_FAULT_RANDOM, information->value, 0};
    }
    int is_muffled = peak_gain < -3 * DECIBEL && noise->value > peak_gain + 6 * DECIBEL;
    if (said[DSH_ASPECT_SLACK].is_fault || (is_power && is_muffled))
        return (dsh_finding){DSH_FAULT_DEBONDING, peak_gain, 0};
    if (noise->is_fault && noise->value > peak_gain + 2 * DECIBEL)
        return (dsh_finding){DSH_FAULT_NOISE, noise->value, 0};
    if (is_power) return (dsh_finding){DSH_FAULT_GAIN, gain->value, 0};
    if (lag->is_fault) return (dsh_finding){DSH_FAULT_LAG, lag->value, 0};
    return (dsh_finding){DSH_FAULT_POLARITY, phase->value, 0};
}

/* A knock beside a sensor upsets one quarter too, so one quarter alone must be plainer. */
static void discount_lone_quarter(testimony said[DSH_WINDOWS][DSH_ASPECTS], unsigned aspect)
{
    unsigned count = 0, last = 0;
    for (unsigned window = 0; window < DSH_WINDOWS; window++) {
        if (said[window][aspect].excess <= DSH_ONE) continue;
        count++;
        last = window;
    }
    if (count != 1 || last == DSH_WHOLE) return;
    testimony *lone = &said[last][aspect];
    if (aspect != DSH_ASPECT_LAG) {
        lone->excess /= 2;
    } else if ((last != 0 && last != DSH_PARTS - 1) || lone->accusers != lone->heard
               || !(lone->heard & (lone->heard - 1))) {
        /* A lag that starts or stops reaches an end of the round, and all neighbours see it. */
        lone->excess = DSH_ONE / 2;
    }
    lone->is_fault &= lone->excess > DSH_ONE;
}

/* Sets the suspicion and the witnesses, and returns the fault that the neighbours agree on. */
static dsh_finding consult(const hearing *court, dsh_verdict *verdict)
{
    testimony said[DSH_WINDOWS][DSH_ASPECTS];
    unsigned accusers[DSH_WINDOWS] = {0}, parts = 0, worst = 0;
    int32_t excess[DSH_WINDOWS] = {0}, highest = 0;
    for (unsigned aspect = 0; aspect < DSH_ASPECTS; aspect++) {
        for (unsigned window = 0; window < DSH_WINDOWS; window++)
            said[window][aspect] = hear(court, window, aspect);
    }
    discount_lone_quarter(said, DSH_ASPECT_NOISE);
    discount_lone_quarter(said, DSH_ASPECT_LAG);
    discount_lone_quarter(said, DSH_ASPECT_INFORMATION);
    for (unsigned window = 0; window < DSH_WINDOWS; window++) {
        for (unsigned aspect = 0; aspect < DSH_ASPECTS; aspect++) {
            const testimony *this = &said[window][aspect];
            highest = max32(highest, this->excess);
            if (!this->is_fault) continue;
            accusers[window] |= this->accusers;
            excess[window] = max32(excess[window], this->excess);
        }
        if (window < DSH_PARTS && accusers[window]) parts |= 1u << window;
        if (window < DSH_PARTS && excess[window] > excess[worst]) worst = window;
    }
    verdict->suspicion = saturate8(highest * DSH_DOUBTFUL / DSH_ONE);
    /* A fault in some quarters is diluted in the whole round, and misleads there. */
    if (accusers[DSH_WHOLE] && (parts == 15 || excess[DSH_WHOLE] >= excess[worst])) {
        worst = DSH_WHOLE;
        parts = 15;
    }
    if (accusers[worst]) {
        dsh_finding found = name_fault(court, worst, said[worst]);
        found.parts = parts;
        verdict->witnesses = (uint8_t)accusers[worst];
        return found;
    }
    /* To vouch for a sensor, a neighbour must have moved in step with it. */
    for (size_t n = 0; n < court->neighbours; n++)
        if (said[DSH_WHOLE][DSH_ASPECT_PHASE].heard >> n & 1
            && court->links[n].window[DSH_WHOLE].value[DSH_ASPECT_PHASE] < DSH_ONE * 7 / 8)
            verdict->witnesses |= (uint8_t)(1u << n);
    return (dsh_finding){DSH_FAULT_NONE, 0, 0};
}

void dsh_verdict_decide(const dsh_sensor_reference *sensor, const dsh_profile *profile,
                        const dsh_link *links, const dsh_verdict *previous, size_t neighbours,
                        dsh_verdict *verdict)
{
    if (neighbours > DSH_MAX_NEIGHBOURS) neighbours = DSH_MAX_NEIGHBOURS;
    hearing court = {links, previous, neighbours};
    dsh_verdict decided = {DSH_STATUS_OK, DSH_FAULT_NONE, CERTAIN, 0, 0, {0, 0}};
    dsh_finding found = dsh_screen_samples(sensor, profile, links, neighbours);
    if (!found.fault) found = consult(&court, &decided);
    if (!found.fault) {
        found = dsh_screen_offset(sensor, profile, links, neighbours);
        if (found.fault) decided.witnesses = 0;
    }
    if (found.fault)
        decided.status = found.fault == DSH_FAULT_MISSING ? DSH_STATUS_MISSING : DSH_STATUS_FAULTY;
    else if (!decided.witnesses || decided.suspicion >= DSH_DOUBTFUL)
        decided.status = DSH_STATUS_UNVERIFIED;
    decided.fault = (uint8_t)found.fault;
    decided.parts = (uint8_t)found.parts;
    put16(decided.size, found.size);
    *verdict = decided;
}

int dsh_verdict_is_trusted(const dsh_verdict *verdict)
{
    return (verdict->status == DSH_STATUS_OK || verdict->status == DSH_STATUS_UNVERIFIED)
        && verdict->suspicion < DSH_DOUBTFUL;
}
