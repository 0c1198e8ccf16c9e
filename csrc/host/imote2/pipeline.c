#include "host/imote2/pipeline.h"

#define BRANCH_PENALTY 4

enum flow { STRAIGHT, BRANCH, JUMP };

/* Learns from a branch, and tells whether it was predicted. */
static int predicted(im2_pipeline *pipeline, uint32_t word, int taken)
{
    im2_branch_target *target = &pipeline->targets[word % IM2_BRANCH_TARGETS];
    if (target->word != word) {
        if (taken) *target = (im2_branch_target){word, 2};
        return !taken;
    }
    const int right = (target->history >= 2) == taken;
    if (taken && target->history < 3) target->history++;
    if (!taken && target->history > 0) target->history--;
    return right;
}

void im2_pipeline_stall(im2_pipeline *pipeline, uint64_t cycles)
{
    pipeline->cycles += cycles;
    pipeline->cycles_at[pipeline->last] += cycles;
}

/* Where a branch went shows only when the next block starts. */
static void settle_branch(im2_pipeline *pipeline, uint32_t next)
{
    const uint32_t last = pipeline->last, flow = pipeline->code[last].flow;
    const int taken = next != last + 1;
    if ((flow == JUMP && taken) || (flow == BRANCH && !predicted(pipeline, last, taken))) {
        im2_pipeline_stall(pipeline, BRANCH_PENALTY);
    }
}

/* Returns the cycle at which the next instruction can start, if this one cannot before `start`. */
static uint64_t issue(im2_pipeline *pipeline, const im2_timing *timing, uint64_t start)
{
    for (uint32_t set = timing->reads; set; set &= set - 1) {
        const uint64_t ready = pipeline->ready[__builtin_ctz(set)];
        start = ready > start ? ready : start;
    }
    if (timing->multiplier) {
        if (pipeline->multiplier_free > start) start = pipeline->multiplier_free;
        pipeline->multiplier_free = start + timing->multiplier;
    }
    for (uint32_t set = timing->writes; set; set &= set - 1) {
        pipeline->ready[__builtin_ctz(set)] = start + timing->latency;
    }
    return start + timing->issue;
}

void im2_pipeline_run_block(void *engine, uint64_t address, uint32_t size, im2_pipeline *pipeline)
{
    const uint32_t first = (uint32_t)(address / 4), count = size / 4;
    (void)engine;
    if (!count) return;
    settle_branch(pipeline, first);
    uint64_t cycles = pipeline->cycles;
    for (uint32_t word = first; word < first + count; word++) {
        cycles = issue(pipeline, &pipeline->code[word], cycles);
    }
    pipeline->instructions += count;
    pipeline->last = first + count - 1;
    im2_pipeline_stall(pipeline, cycles - pipeline->cycles);
}
