/* Algorithm 3: the Kalman filter over a whole round, and histograms for KL-KF on the way. */
#include <assert.h>
#include <string.h>

#include "dsp/integer_private.h"
#include "node/paper_private.h"

#define BINS DSH_PAPER_BINS
#define ROW (BINS + 1)

static void filter_chunk(dsh_paper *paper, uint32_t first, uint32_t count, dsh_work *work)
{
    const dsh_estimation *run = &paper->estimation;
    const dsh_kalman_modes *model = &paper->analysis->axis->paper.model;
    const unsigned wanted = run->compared | run->replaced;
    dsh_kalman_channel channels[MEMBERS];
    for (unsigned m = 0; m < MEMBERS; m++) {
        channels[m] = (dsh_kalman_channel){run->used >> m & 1 ? paper->samples[m] + first : NULL,
                                           wanted >> m & 1 ? paper->estimates[m] : NULL,
                                           paper->mean[m]};
    }
    if (first == 0) dsh_kalman_fixed_start(paper->filter, 1);
    const size_t propagated = dsh_kalman_fixed_run(paper->filter, model, channels, count);

    const uint32_t modes = model->modes, inputs = count_members(run->used);
    const uint32_t outputs = count_members(wanted);
    *work = (dsh_work){DSH_KERNEL_KALMAN,
                       {count * modes * (4 + 3 * inputs + outputs), count * (inputs + outputs),
                        (uint32_t)propagated * modes * (modes + 1) * (8 + 6 * inputs)}};
}

/* The mote knows where its own sensor should rest, so only its own bias shows. Were a neighbour's
 * to show too, two biased neighbours could each blame the other. */
static int32_t resting_level(const dsh_paper *paper, unsigned member)
{
    const int64_t zero = paper->analysis->axis->zero;
    return member == DSH_ITSELF ? saturate16(zero / 256) : paper->mean[member];
}

/* The bins reach as far as the samples do. A code wide at least, they tell a sensor that
 * stands still from one that should move. */
static void compare_chunk(dsh_paper *paper, unsigned member, uint32_t first, uint32_t count)
{
    const dsh_binning *range = &paper->range[member];
    const int32_t level = resting_level(paper, member);
    const int32_t peak = max32(max32(range->high - level, level - range->low), BINS / 2);
    const int16_t reach = (int16_t)min32(peak, INT16_MAX - abs32(level));
    const dsh_binning binnings[2] = {{(int16_t)(level - reach), (int16_t)(level + reach), BINS},
                                     {(int16_t)-reach, reach, BINS}};
    if (first == 0) memset(paper->histogram[member], 0, ROW * ROW * sizeof(uint32_t));
    dsh_histogram_add_samples(binnings, paper->samples[member] + first, paper->estimates[member],
                              count, paper->histogram[member]);
}

/* A sample that the mote's own sensor did not give counts as one at rest. A neighbour's gap may be
 * the radio's, and is left out. */
static void count_gaps_at_rest(uint32_t *histogram)
{
    for (unsigned column = 0; column < BINS; column++) {
        histogram[BINS / 2 * ROW + column] += histogram[BINS * ROW + column];
    }
}

static void use_chunk(dsh_paper *paper, uint32_t first, uint32_t count, dsh_work *work)
{
    const dsh_estimation *run = &paper->estimation;
    for (unsigned m = 0; m < MEMBERS; m++) {
        if (run->compared >> m & 1) compare_chunk(paper, m, first, count);
        if (run->replaced >> m & 1) {
            memcpy(paper->samples[m] + first, paper->estimates[m], count * sizeof(int16_t));
        }
    }
    if (first + count == paper->count && run->compared >> DSH_ITSELF) {
        count_gaps_at_rest(paper->histogram[DSH_ITSELF]);
    }
    *work = run->compared
                ? (dsh_work){DSH_KERNEL_DISTANCE, {count * count_members(run->compared)}}
                : (dsh_work){DSH_KERNEL_COPY, {2 * count * count_members(run->replaced)}};
}

int dsh_paper_estimate(dsh_paper *paper, dsh_work *work)
{
    dsh_estimation *run = &paper->estimation;
    const uint32_t step = run->step++, first = step / 2 * PAPER_CHUNK;
    assert(first < paper->count && !(run->used & run->replaced));
    const uint32_t count = (uint32_t)min32(PAPER_CHUNK, (int32_t)(paper->count - first));
    if (step % 2 == 0) {
        filter_chunk(paper, first, count, work);
        return 1;
    }
    use_chunk(paper, first, count, work);
    return first + count < paper->count;
}

uint16_t dsh_paper_distance(const dsh_paper *paper, unsigned member)
{
    assert(paper->estimation.compared >> member & 1);
    return dsh_kl_kf(paper->histogram[member], BINS);
}

int dsh_paper_has_gaps(const dsh_paper *paper, unsigned member)
{
    uint32_t gaps = 0;
    for (unsigned column = 0; column < BINS; column++) {
        gaps |= paper->histogram[member][BINS * ROW + column];
    }
    return gaps != 0;
}
