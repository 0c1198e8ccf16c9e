#include "detect/verdict.h"

#include <assert.h>

#include "dsp/integer_private.h"
#include "detect/pair_private.h"
#include "detect/screen_private.h"

#define CERTAIN 255

/* What the trusted neighbours say together about one aspect of one window. */
typedef struct vote {
    int32_t value;
    int32_t excess;    /* Q8: the value over its tolerance */
    unsigned accusers; /* bit n: neighbour n sees much of that value */
    unsigned heard;
    int is_fault;
} vote;

typedef struct neighbourhood {
    const dsh_pair *pairs;
    const dsh_verdict *previous;
    size_t neighbours;
} neighbourhood;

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

static vote count_votes(const neighbourhood *around, unsigned window, unsigned aspect)
{
    vote votes = {0, 0, 0, 0, 0};
    int32_t values[DSH_MAX_NEIGHBOURS], weights[DSH_MAX_NEIGHBOURS], trusts = 0, total = 0;
    unsigned count = 0;
    for (size_t n = 0; n < around->neighbours; n++) {
        const dsh_comparison *compared = &around->pairs[n].window[window];
        int32_t tolerance = compared->tolerance[aspect], word = trust(&around->previous[n], aspect);
        if (tolerance <= 0 || tolerance == DSH_MUTE || !word) continue;
        values[count] = compared->value[aspect];
        total += weights[count++] = word * 65536 / tolerance;
        trusts += word;
        votes.heard |= 1u << n;
    }
    if (!count) return votes;
    int32_t tolerance = max32(trusts * 65536 / total, 1); /* the harmonic mean */
    votes.value = dsh_weighted_median(values, weights, count);
    int32_t sign = votes.value < 0 && is_two_sided(aspect) ? -1 : 1;
    votes.excess = max32(sign * votes.value, 0) * DSH_ONE / tolerance;

    /* One accuser is enough only if others have vouched for it. */
    int32_t weight_of_accusers = 0;
    for (size_t n = 0; n < around->neighbours; n++) {
        int32_t value = sign * around->pairs[n].window[window].value[aspect];
        if (!(votes.heard >> n & 1) || 4 * value < 3 * tolerance) continue;
        votes.accusers |= 1u << n;
        const dsh_verdict *accuser = &around->previous[n];
        weight_of_accusers += accuser->status == DSH_STATUS_OK && accuser->witnesses ? 2 : 1;
    }
    votes.is_fault = votes.excess > DSH_ONE && weight_of_accusers >= 2;
    return votes;
}

/* The median over the neighbours in `heard`. */
static int32_t median_peak_gain(const neighbourhood *around, unsigned window, unsigned heard)
{
    int32_t gains[DSH_MAX_NEIGHBOURS] = {0}, weights[DSH_MAX_NEIGHBOURS] = {0};
    unsigned count = 0;
    for (size_t n = 0; n < around->neighbours; n++) {
        if (!(heard >> n & 1)) continue;
        gains[count] = around->pairs[n].window[window].peak_gain;
        weights[count++] = 1;
    }
    return count ? dsh_weighted_median(gains, weights, count) : 0;
}

static dsh_finding name_fault(const neighbourhood *around, unsigned window, const vote *votes)
{
    const vote *gain = &votes[DSH_ASPECT_GAIN], *noise = &votes[DSH_ASPECT_NOISE];
    const vote *phase = &votes[DSH_ASPECT_PHASE], *lag = &votes[DSH_ASPECT_LAG];
    const vote *information = &votes[DSH_ASPECT_INFORMATION];
    int32_t peak_gain = median_peak_gain(around, window, gain->heard);
    int is_power = gain->is_fault || noise->is_fault;
    int is_unrelated =
        information->value > DSH_ONE * 7 / 8 && abs32(phase->value - DSH_ONE) < DSH_ONE / 4;

    if (information->is_fault || is_unrelated) {
        int is_still = peak_gain < -15 * DECIBEL && noise->value < 3 * DECIBEL;
        if (is_still) return (dsh_finding){DSH_FAULT_DEBONDING, peak_gain, 0};
        if (is_unrelated || !is_power) return (dsh_finding){DSH_FAULT_RANDOM, information->value, 0};
    }
    int is_muffled = peak_gain < -3 * DECIBEL && noise->value > peak_gain + 6 * DECIBEL;
    if (votes[DSH_ASPECT_SLACK].is_fault || (is_power && is_muffled))
        return (dsh_finding){DSH_FAULT_DEBONDING, peak_gain, 0};
    if (noise->is_fault && noise->value > peak_gain + 2 * DECIBEL)
        return (dsh_finding){DSH_FAULT_NOISE, noise->value, 0};
    if (is_power) return (dsh_finding){DSH_FAULT_GAIN, gain->value, 0};
    if (lag->is_fault) return (dsh_finding){DSH_FAULT_LAG, lag->value, 0};
    return (dsh_finding){DSH_FAULT_POLARITY, phase->value, 0};
}

/* A knock beside a sensor upsets one quarter too, so one quarter alone must be plainer. */
static void discount_lone_quarter(vote votes[DSH_WINDOWS][DSH_ASPECTS], unsigned aspect)
{
    unsigned count = 0, last = 0;
    for (unsigned window = 0; window < DSH_WINDOWS; window++) {
        if (votes[window][aspect].excess <= DSH_ONE) continue;
        count++;
        last = window;
    }
    if (count != 1 || last == DSH_WHOLE) return;
    vote *lone = &votes[last][aspect];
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
static dsh_finding ask_neighbours(const neighbourhood *around, dsh_verdict *verdict)
{
    vote votes[DSH_WINDOWS][DSH_ASPECTS];
    unsigned accusers[DSH_WINDOWS] = {0}, parts = 0, worst = 0;
    int32_t excess[DSH_WINDOWS] = {0}, highest = 0;
    for (unsigned aspect = 0; aspect < DSH_ASPECTS; aspect++) {
        for (unsigned window = 0; window < DSH_WINDOWS; window++)
            votes[window][aspect] = count_votes(around, window, aspect);
    }
    discount_lone_quarter(votes, DSH_ASPECT_NOISE);
    discount_lone_quarter(votes, DSH_ASPECT_LAG);
    discount_lone_quarter(votes, DSH_ASPECT_INFORMATION);
    for (unsigned window = 0; window < DSH_WINDOWS; window++) {
        for (unsigned aspect = 0; aspect < DSH_ASPECTS; aspect++) {
            const vote *this = &votes[window][aspect];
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
        dsh_finding found = name_fault(around, worst, votes[worst]);
        found.parts = parts;
        verdict->witnesses = (uint8_t)accusers[worst];
        return found;
    }
    /* To vouch for a sensor, a neighbour must have moved in step with it. */
    for (size_t n = 0; n < around->neighbours; n++)
        if (votes[DSH_WHOLE][DSH_ASPECT_PHASE].heard >> n & 1
            && around->pairs[n].window[DSH_WHOLE].value[DSH_ASPECT_PHASE] < DSH_ONE * 7 / 8)
            verdict->witnesses |= (uint8_t)(1u << n);
    return (dsh_finding){DSH_FAULT_NONE, 0, 0};
}

void dsh_verdict_decide(const dsh_sensor_reference *sensor, const dsh_profile *profile,
                        const dsh_pair *pairs, const dsh_verdict *previous, size_t neighbours,
                        dsh_verdict *verdict)
{
    assert(neighbours <= DSH_MAX_NEIGHBOURS);
    neighbourhood around = {pairs, previous, neighbours};
    dsh_verdict decided = {DSH_STATUS_OK, DSH_FAULT_NONE, CERTAIN, 0, 0, {0, 0}};
    dsh_finding found = dsh_screen_samples(sensor, profile, pairs, neighbours);
    if (!found.fault) found = ask_neighbours(&around, &decided);
    if (!found.fault) {
        found = dsh_screen_offset(sensor, profile, pairs, neighbours);
        if (found.fault) {
            decided.witnesses = 0;
            found.parts |= DSH_USABLE;
        }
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
    int is_usable = verdict->status == DSH_STATUS_OK || verdict->status == DSH_STATUS_UNVERIFIED
        || (verdict->status == DSH_STATUS_FAULTY && verdict->parts & DSH_USABLE);
    return is_usable && verdict->suspicion < DSH_DOUBTFUL;
}
