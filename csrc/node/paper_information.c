/* The mutual information index (MII) of the mote's samples with each neighbour's. */
#include <string.h>

#include "dsp/fixed.h"
#include "dsp/integer_private.h"
#include "node/paper_private.h"

static void scan(dsh_paper *paper, unsigned member, dsh_work *work)
{
    paper->range[member].bins = DSH_PAPER_BINS;
    dsh_binning_fit(&paper->range[member], paper->samples[member], paper->count);
    memset(paper->histogram[member], 0, dsh_histogram_cells(DSH_PAPER_BINS) * sizeof(uint32_t));
    *work = (dsh_work){DSH_KERNEL_MII, {paper->count}};
}

static void count_pairs(dsh_paper *paper, uint32_t first, dsh_work *work)
{
    const uint32_t count = (uint32_t)min32(PAPER_CHUNK, (int32_t)(paper->count - first));
    const unsigned usable = paper->analysis->usable;
    uint8_t own[PAPER_CHUNK], other[PAPER_CHUNK];
    dsh_binning_apply(&paper->range[DSH_ITSELF], paper->samples[DSH_ITSELF] + first, count, own);
    for (unsigned n = 0; n < DSH_MAX_NEIGHBOURS; n++) {
        if (usable >> n & 1) {
            dsh_binning_apply(&paper->range[n], paper->samples[n] + first, count, other);
            dsh_histogram_add(own, other, count, DSH_PAPER_BINS, paper->histogram[n]);
        }
    }
    *work = (dsh_work){DSH_KERNEL_MII, {count, count * count_members(usable)}};
}

static void sum_up(dsh_paper *paper, dsh_work *work)
{
    const unsigned usable = paper->analysis->usable;
    for (unsigned n = 0; n < DSH_MAX_NEIGHBOURS; n++) {
        paper->mii[n] =
            usable >> n & 1 ? dsh_mutual_information(paper->histogram[n], DSH_PAPER_BINS) : -1;
    }
    *work = (dsh_work){DSH_KERNEL_MII, {0, 0, count_members(usable)}};
}

/* The member with that many others below it. */
static unsigned nth_member(unsigned members, uint32_t others)
{
    for (; others > 0; others--) members &= members - 1;
    return (unsigned)dsh_bit_length(members & ~(members - 1)) - 1;
}

int dsh_paper_information(dsh_paper *paper, uint32_t step, dsh_work *work)
{
    const unsigned members = paper->analysis->usable | 1u << DSH_ITSELF;
    const uint32_t scans = 2 * count_members(members);
    if (step < scans) {
        const unsigned member = nth_member(members, step / 2);
        if (step % 2) {
            scan(paper, member, work);
        } else {
            paper->mean[member] = dsh_mean(paper->samples[member], paper->count);
            *work = (dsh_work){DSH_KERNEL_MEAN, {paper->count}};
        }
        return 1;
    }
    const uint32_t first = (step - scans) * PAPER_CHUNK;
    if (first < paper->count) {
        count_pairs(paper, first, work);
        return 1;
    }
    sum_up(paper, work);
    return 0;
}
