/* A Unicorn block hook that counts instructions and follows an in-order pipeline through them.
 * It is C because a Python hook runs a hundred times slower than the code that it watches. */
#include <stdint.h>

#define BRANCH_PENALTY 4
#define BUFFER_ENTRIES 128 /* of the branch target buffer, which is direct-mapped */

enum flow { STRAIGHT, BRANCH, JUMP };

/* One for each word of code: see timing.py. */
struct timing {
    uint32_t reads, writes, issue, latency, multiplier, flow;
};

struct pipeline {
    uint64_t instructions, cycles; /* machine.py reads these two */
    const struct timing *code;
    uint64_t *cycles_at; /* for each word of code */
    uint64_t ready[16], multiplier_free;
    uint32_t last; /* the word that ran last */
    struct {
        uint32_t word, history; /* history 2 and 3 predict "taken" */
    } buffer[BUFFER_ENTRIES];
};

uint32_t pipeline_size(void)
{
    return sizeof(struct pipeline);
}

void pipeline_start(struct pipeline *pipeline, const struct timing *code, uint64_t *cycles_at)
{
    *pipeline = (struct pipeline){.code = code, .cycles_at = cycles_at};
}

/* Learns from a branch, and tells whether it was predicted. */
static int predicted(struct pipeline *pipeline, uint32_t word, int taken)
{
    uint32_t *known = &pipeline->buffer[word % BUFFER_ENTRIES].word;
    uint32_t *history = &pipeline->buffer[word % BUFFER_ENTRIES].history;
    if (*known != word) {
        if (taken) *known = word, *history = 2;
        return !taken;
    }
    int right = (*history >= 2) == taken;
    if (taken && *history < 3) ++*history;
    if (!taken && *history > 0) --*history;
    return right;
}

static void charge(struct pipeline *pipeline, uint32_t word, uint64_t cycles)
{
    pipeline->cycles += cycles;
    pipeline->cycles_at[word] += cycles;
}

/* Where a branch went shows only when the next block starts. */
static void settle_branch(struct pipeline *pipeline, uint32_t next)
{
    uint32_t last = pipeline->last, flow = pipeline->code[last].flow;
    int taken = next != last + 1;
    if ((flow == JUMP && taken) || (flow == BRANCH && !predicted(pipeline, last, taken)))
        charge(pipeline, last, BRANCH_PENALTY);
}

static void issue(struct pipeline *pipeline, uint32_t word)
{
    const struct timing *timing = &pipeline->code[word];
    uint64_t start = pipeline->cycles;
    for (uint32_t set = timing->reads; set; set &= set - 1)
        if (pipeline->ready[__builtin_ctz(set)] > start) start = pipeline->ready[__builtin_ctz(set)];
    if (timing->multiplier) {
        if (pipeline->multiplier_free > start) start = pipeline->multiplier_free;
        pipeline->multiplier_free = start + timing->multiplier;
    }
    for (uint32_t set = timing->writes; set; set &= set - 1)
        pipeline->ready[__builtin_ctz(set)] = start + timing->latency;
    charge(pipeline, word, start + timing->issue - pipeline->cycles);
}

/* Code starts at address 0, and the hook is set on the code alone. */
void pipeline_run_block(void *engine, uint64_t address, uint32_t size, struct pipeline *pipeline)
{
    uint32_t first = (uint32_t)(address / 4), count = size / 4;
    (void)engine;
    if (!count) return;
    settle_branch(pipeline, first);
    for (uint32_t word = first; word < first + count; word++) issue(pipeline, word);
    pipeline->instructions += count;
    pipeline->last = first + count - 1;
}
