/* The order of the paper's computations: verdicts, KL-KF, rebuilding, and spectra for shapes. */
#include <string.h>

#include "dsp/fixed.h"
#include "dsp/integer_private.h"
#include "net/wire_private.h"
#include "node/paper_private.h"

#define ITSELF (1u << DSH_ITSELF)

enum stage { SCREEN, LEAVE_OUT };

static void equip(dsh_paper *paper, unsigned member, dsh_arena *arena)
{
    paper->samples[member] = samples_of(paper->analysis, member);
    paper->estimates[member] = arena_take(arena, PAPER_CHUNK * sizeof(int16_t));
    paper->histogram[member] =
        arena_take(arena, dsh_histogram_cells(DSH_PAPER_BINS) * sizeof(uint32_t));
}

void dsh_paper_init(dsh_paper *paper, dsh_analysis *analysis, dsh_arena *arena)
{
    const dsh_config *config = analysis->config;
    *paper = (dsh_paper){.analysis = analysis, .count = dsh_round_samples(&config->plan)};
    paper->filter = arena_take(arena, sizeof *paper->filter);
    equip(paper, DSH_ITSELF, arena);
    for (unsigned n = 0; n < analysis->axis->neighbours; n++) {
        equip(paper, n, arena);
    }
}

static uint8_t quality_of(const dsh_paper *paper, unsigned member)
{
    return dsh_kalman_fixed_quality(paper->filter, &paper->analysis->axis->paper.model, member);
}

/* The neighbours that an estimate may rest on. */
static unsigned helpers(const dsh_paper *paper)
{
    const dsh_analysis *analysis = paper->analysis;
    return analysis->axis->paper.model.modes ? dsh_analysis_trusted(analysis) & ~ITSELF : 0;
}

static void estimate(dsh_paper *paper, unsigned used, unsigned compared, unsigned replaced)
{
    paper->estimation = (dsh_estimation){(uint16_t)used, (uint16_t)compared, (uint16_t)replaced, 0};
}

static void leave_out(dsh_paper *paper, unsigned member)
{
    const unsigned rest = (helpers(paper) | ITSELF) & ~(1u << member);
    paper->stage = LEAVE_OUT;
    paper->member = (uint8_t)member;
    estimate(paper, rest, rest, 0);
}

/* Equation E2, less its division by a count that is the same in every loop. */
static uint32_t indicator(const dsh_paper *paper)
{
    uint32_t sum = 0;
    for (unsigned m = 0; m < MEMBERS; m++) {
        if (paper->estimation.compared >> m & 1) sum += dsh_paper_distance(paper, m);
    }
    return sum;
}

/* Appendix E. A mote that is far from its estimate leaves out each member in turn, and is at fault
 * if its own absence suits the others best. Returns 1 if another estimation has to run. */
static int after_estimating(dsh_paper *paper)
{
    dsh_analysis *analysis = paper->analysis;
    if (paper->stage == SCREEN) {
        paper->distance = dsh_paper_distance(paper, DSH_ITSELF);
        leave_out(paper, DSH_ITSELF);
        return dsh_paper_suspects(&analysis->axis->paper, paper->distance,
                                  quality_of(paper, DSH_ITSELF));
    }
    if (paper->member == DSH_ITSELF) {
        paper->least_indicator = indicator(paper);
    } else if (indicator(paper) <= paper->least_indicator) {
        return 0;
    }
    const unsigned untried = helpers(paper) & ((1u << paper->member) - 1);
    if (untried) {
        leave_out(paper, (unsigned)dsh_bit_length(untried) - 1);
        return 1;
    }
    dsh_paper_convict(dsh_paper_has_gaps(paper, DSH_ITSELF), &analysis->word[DSH_ITSELF].verdict);
    return 0;
}

int dsh_paper_decide(dsh_paper *paper, unsigned pass, uint32_t step, dsh_work *work)
{
    dsh_analysis *analysis = paper->analysis;
    if (step > 0) {
        return dsh_paper_estimate(paper, work) || after_estimating(paper);
    }
    const dsh_axis *axis = analysis->axis;
    dsh_verdict previous[DSH_MAX_NEIGHBOURS], *own = &analysis->word[DSH_ITSELF].verdict;
    for (unsigned n = 0; n < DSH_MAX_NEIGHBOURS; n++) {
        previous[n] = analysis->word[n].verdict;
    }
    dsh_paper_judge(&axis->paper, paper->mii, previous, axis->neighbours, own);
    *work = (dsh_work){DSH_KERNEL_MII, {0}};
    paper->stage = SCREEN;
    estimate(paper, helpers(paper), ITSELF, 0);
    return pass + 1 == DSH_VERDICT_PASSES && own->status != DSH_STATUS_FAULTY && helpers(paper);
}

/* A faulty mote rebuilds its own signal, and a sound one those of its silent neighbours. */
static void choose_targets(dsh_paper *paper, dsh_summary *summary)
{
    dsh_analysis *analysis = paper->analysis;
    analysis->heard &= analysis->spoke;
    summary->silent = (uint8_t)dsh_analysis_silent(analysis);
    if (dsh_analysis_trusted(analysis) & ITSELF) {
        const unsigned has_model = analysis->axis->paper.model.modes > 0;
        estimate(paper, helpers(paper) | ITSELF, 0, has_model ? summary->silent : 0u);
    } else {
        estimate(paper, helpers(paper), ITSELF, helpers(paper) ? ITSELF : 0);
    }
}

int dsh_paper_rebuild(dsh_paper *paper, uint32_t step, dsh_summary *summary, dsh_work *work)
{
    if (step == 0) {
        choose_targets(paper, summary);
    }
    if (paper->estimation.replaced && dsh_paper_estimate(paper, work)) {
        return 1;
    }
    paper->rebuilt = paper->estimation.replaced;
    for (unsigned m = 0; m < MEMBERS; m++) {
        paper->quality[m] = paper->rebuilt >> m & 1 ? quality_of(paper, m) : 0;
    }
    if (paper->rebuilt & ITSELF) {
        paper->distance = dsh_paper_distance(paper, DSH_ITSELF);
        summary->repaired = 1 + DSH_ITSELF;
        summary->quality = paper->quality[DSH_ITSELF];
    }
    wire_put16(summary->distance, paper->distance);
    return 0;
}

/* The members whose digests are needed, and that no other axis has digested. */
static unsigned undigested(const dsh_paper *paper)
{
    const dsh_analysis *analysis = paper->analysis;
    unsigned members = dsh_analysis_trusted(analysis) | paper->rebuilt;
    if (!(members & ITSELF)) {
        return 0; /* with no signal of its own, its shape stays empty */
    }
    for (unsigned m = 0; m < MEMBERS; m++) {
        members &= ~((analysis->signals->digested >> analysis->signal[m] & 1u) << m);
    }
    return members;
}

int dsh_paper_spectra(dsh_paper *paper, uint32_t step, dsh_work *work)
{
    const unsigned members = undigested(paper);
    if (step == 0) {
        paper->step = 0;
    }
    const unsigned member = (unsigned)dsh_bit_length(members) - 1;
    if (members && !dsh_analysis_digest(paper->analysis, member, paper->step++, work)) {
        paper->step = 0;
    }
    return undigested(paper) != 0;
}

size_t dsh_paper_annex(const dsh_paper *paper, uint8_t *bytes, dsh_work *work)
{
    const dsh_analysis *analysis = paper->analysis;
    const dsh_axis *axis = analysis->axis;
    if (!(paper->rebuilt & ~ITSELF)) {
        return 0;
    }
    for (unsigned n = 0; n < axis->neighbours; n++) {
        bytes[n] = paper->rebuilt >> n & 1 ? (uint8_t)max32(paper->quality[n], 1) : 0;
    }
    dsh_shape shape;
    const size_t size = dsh_shape_size(&axis->shape);
    dsh_analysis_shape(analysis, dsh_analysis_trusted(analysis) | paper->rebuilt, &shape, work);
    memcpy(bytes + axis->neighbours, &shape, size);
    return axis->neighbours + size;
}
