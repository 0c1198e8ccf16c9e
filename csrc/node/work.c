#include "node/work.h"

#include <assert.h>

#include "net/config.h"

uint32_t dsh_work_cells(const dsh_plan *plan)
{
    return (uint32_t)plan->segments * plan->line_count;
}

void dsh_work_of_digest(const dsh_plan *plan, uint32_t step, dsh_work *work)
{
    const uint32_t points = UINT32_C(1) << plan->segment_log2, lines = plan->line_count;
    assert(step <= plan->segments + 1u);
    if (step == 0) {
        *work = (dsh_work){DSH_KERNEL_PROFILE, {dsh_round_samples(plan), points}};
    } else if (step <= plan->segments) {
        *work = (dsh_work){DSH_KERNEL_SEGMENT, {points * plan->segment_log2, points, lines}};
    } else {
        *work = (dsh_work){DSH_KERNEL_LINES, {dsh_work_cells(plan), lines}};
    }
}

void dsh_work_of_shape(const dsh_plan *plan, uint32_t modes, uint32_t digests, dsh_work *work)
{
    *work = (dsh_work){DSH_KERNEL_SHAPE, {dsh_work_cells(plan) * digests, modes * digests}};
}
