/* Counts instructions, and follows the XScale's in-order pipeline through them. It is C because a
 * Python hook runs a hundred times slower than the code that it watches. */
#ifndef IM2_PIPELINE_H
#define IM2_PIPELINE_H

#include <stdint.h>

#define IM2_BRANCH_TARGETS 128 /* entries of the branch target buffer, which is direct-mapped */

/* One for each word of code, from pydependshm/emulator/imote2/timing.py. */
typedef struct im2_timing {
    uint32_t reads, writes, issue, latency, multiplier, flow;
} im2_timing;

typedef struct im2_branch_target {
    uint32_t word, history; /* A history of 2 or 3 predicts that the branch is taken. */
} im2_branch_target;

/* Starts as zeros, but for the two tables, which have a row for each word of code from address 0. */
typedef struct im2_pipeline {
    const im2_timing *code;
    uint64_t *cycles_at;
    uint64_t instructions, cycles;
    uint64_t ready[16], multiplier_free;
    uint32_t last; /* the word that ran last */
    im2_branch_target targets[IM2_BRANCH_TARGETS];
} im2_pipeline;

/* Has the form of a Unicorn block hook. The block must lie within the tables. */
void im2_pipeline_run_block(void *engine, uint64_t address, uint32_t size, im2_pipeline *pipeline);

/* Holds the latest instruction up. */
void im2_pipeline_stall(im2_pipeline *pipeline, uint64_t cycles);

#endif
