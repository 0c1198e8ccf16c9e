#include "dsp/integer_private.h"
#include "detect/verdict.h"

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
        decided.status = DSH_STATUS_FAULTY;
        decided.suspicion = 255;
        decided.parts = (1 << DSH_PARTS) - 1;
    }
    *verdict = decided;
}
