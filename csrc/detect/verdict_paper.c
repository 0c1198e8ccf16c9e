#include <assert.h>

#include "detect/paper.h"
#include "dsp/integer_private.h"
#include "dsp/mii.h"

#define NATS_A_STEP 45426 /* ln 2 / 256, in Q24 */
/* In 255ths. An estimate with an R2 of 1/2 has half the variance, which alone is 0.18 bit. */
#define LEAST_QUALITY 128

static void blame(dsh_verdict *verdict)
{
    verdict->status = DSH_STATUS_FAULTY;
    verdict->suspicion = 255;
    verdict->parts = (1 << DSH_PARTS) - 1;
}

void dsh_verdict_decide_paper(const int32_t *mii, const int32_t *usual, const dsh_verdict *previous,
                              size_t neighbours, dsh_verdict *verdict)
{
    unsigned heard = 0, sound = 0;
    if (neighbours > DSH_MAX_NEIGHBOURS) neighbours = DSH_MAX_NEIGHBOURS;
    for (size_t n = 0; n < neighbours; n++) {
        heard |= (unsigned)(mii[n] >= 0) << n;
        sound |= (unsigned)(previous[n].status != DSH_STATUS_FAULTY) << n;
    }
    /* With every neighbour faulty there is nobody to decide again with. */
    unsigned witnesses = heard & sound ? heard & sound : heard;
    int64_t now = 0, before = 0;
    for (size_t n = 0; n < neighbours; n++) {
        if (!(witnesses >> n & 1)) continue;
        now += mii[n];
        before += usual[n];
    }
    int64_t change = now > before ? now - before : before - now;
    dsh_verdict decided = {DSH_STATUS_OK, DSH_FAULT_NONE, 0, (uint8_t)witnesses, 0, {0, 0}};
    put16(decided.size, change * DSH_ONE / (now > 0 ? now : 1));
    if (!witnesses) {
        decided.status = DSH_STATUS_UNVERIFIED;
    } else if (2 * change > now) {
        blame(&decided);
    }
    *verdict = decided;
}

void dsh_paper_judge(const dsh_paper_reference *reference, const int32_t *mii,
                     const dsh_verdict *previous, size_t neighbours, dsh_verdict *verdict)
{
    int32_t now[DSH_MAX_NEIGHBOURS] = {0}, usual[DSH_MAX_NEIGHBOURS] = {0};
    assert(neighbours <= DSH_MAX_NEIGHBOURS);
    for (size_t n = 0; n < neighbours; n++) {
        const uint16_t *words = reference->usual[n];
        usual[n] = words[1] < 256 ? words[1] << 16 | words[0] : -1;
        now[n] = mii[n] < 0 || usual[n] < 0 ? -1 : (mii[n] + 128) >> 8;
    }
    dsh_verdict_decide_paper(now, usual, previous, neighbours, verdict);
}

uint16_t dsh_kl_kf(const uint32_t *histogram, uint16_t bins)
{
    return (uint16_t)(dsh_symmetric_kl(histogram, bins) / NATS_A_STEP + 1);
}

int dsh_paper_suspects(const dsh_paper_reference *reference, uint16_t distance, uint8_t quality)
{
    return quality >= LEAST_QUALITY && distance > reference->distance_limit;
}

void dsh_paper_convict(int has_gaps, dsh_verdict *verdict)
{
    blame(verdict);
    if (has_gaps) {
        verdict->status = DSH_STATUS_MISSING;
        verdict->fault = DSH_FAULT_MISSING;
    }
}
