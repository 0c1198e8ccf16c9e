/* The steady-state fixed-lag Kalman smoother that rebuilds a sensor from its neighbours, in fixed
 * point. In steady state the smoother is a fixed linear filter, so it is kept as its impulse
 * response: that form cannot go unstable when rounded, and its sums have a known bound.
 *
 * A filter is one flat array of 16-bit words, ready to be sent to a mote:
 *     inputs, taps, lag, and then for each input: gain, weight[0] ... weight[taps - 1]
 * The estimate of sample t is the sum over inputs and k of
 *     2^(gain / 256) * weight[k] / 32768 * input[t + lag - (taps - 1) + k]. */
#ifndef DSH_SMOOTHER_H
#define DSH_SMOOTHER_H

#include <stddef.h>
#include <stdint.h>

#define DSH_SMOOTHER_MAX_INPUTS 8
#define DSH_SMOOTHER_MAX_TAPS 1024    /* taps are even in number; lag is less than taps */
#define DSH_SMOOTHER_MAX_WEIGHT 65535 /* of one input's absolute weights together */
#define DSH_SMOOTHER_HEADER_WORDS 3
#define DSH_SMOOTHER_CHUNK 64 /* samples filtered at a time */

/* How to read one input in this round. */
typedef struct dsh_smoother_input {
    int32_t scale;  /* Q8 log of its step over the output's step, beyond what the filter assumes */
    int16_t offset; /* its resting level, usually the window's mean; taken off every sample */
} dsh_smoother_input;

/* sums[i] = weights . samples[i ...] for i below count, which is DSH_SMOOTHER_CHUNK at most.
 * `samples` holds taps + DSH_SMOOTHER_CHUNK words. */
typedef void (*dsh_correlate)(const int16_t *weights, size_t taps, const int16_t *samples,
                              size_t count, int32_t *sums);

/* A running smoother. It points into the filter and the history, which must outlive it. */
typedef struct dsh_smoother {
    const int16_t *filter;
    int16_t *history;
    dsh_correlate correlate; /* a PC puts its vector version here */
    int32_t multiplier[DSH_SMOOTHER_MAX_INPUTS];
    int16_t offset[DSH_SMOOTHER_MAX_INPUTS];
    uint16_t shift;
    uint16_t warm_up; /* samples still to take in before the first estimate */
} dsh_smoother;

/* DSH_OK, or DSH_ERROR_FORMAT unless these words are exactly one filter that cannot overflow. */
int dsh_smoother_check(const int16_t *filter, size_t filter_words);

/* For a checked filter: inputs * (taps + DSH_SMOOTHER_CHUNK). */
size_t dsh_smoother_history_words(const int16_t *filter);

/* Checks the filter and starts from rest. `inputs` has one entry for each input of the filter. */
int dsh_smoother_start(dsh_smoother *smoother, const int16_t *filter, size_t filter_words,
                       const dsh_smoother_input *inputs, int16_t *history, size_t history_words);

/* Takes the next `count` samples of every input, writes the estimates that they complete (`count`
 * at most) and returns how many. Estimates are about 0 and saturate at +-32,767. A gap
 * (DSH_NO_SAMPLE), or a null pointer in `samples`, reads as the resting level. */
size_t dsh_smoother_push(dsh_smoother *smoother, const int16_t *const *samples, size_t count,
                         int16_t *estimates);

/* Writes the last estimates (`lag` at most), so that there is one for every sample pushed, and
 * returns how many. However the samples were split among pushes, the estimates are the same. */
size_t dsh_smoother_finish(dsh_smoother *smoother, int16_t *estimates);

#endif
