/* A sensor's round, boiled down to what its neighbours need: a profile of the signal on its own,
 * and a few spectral lines of every segment. Verdicts and mode shapes read nothing else. */
#ifndef DSH_DIGEST_H
#define DSH_DIGEST_H

#include "error.h"
#include "detect/profile.h"

#define DSH_MAX_LINES 256
#define DSH_MAX_SEGMENTS 4096
#define DSH_NO_LINE -128     /* fills the lines of a segment that had a gap or was lost */
#define DSH_LINE_SCALE_ONE 64 /* the line_scale at which one step is one quantum */

/* The same for every sensor of a network. Only 16-bit words, and unused ones are 0. */
typedef struct dsh_plan {
    uint16_t segment_log2;             /* samples in a segment, 6 to 14; Hann, half overlap */
    uint16_t segments;                 /* in a round, 4 to DSH_MAX_SEGMENTS */
    uint16_t band_edge[DSH_BAND_EDGES]; /* rising FFT bins, 1 to half a segment */
    uint16_t line_count;               /* 1 to DSH_MAX_LINES */
    uint16_t line_bin[DSH_MAX_LINES];  /* rising FFT bins, 1 to half a segment - 1 */
} dsh_plan;

/* The caller owns `lines`. To receive a digest, fill them with DSH_NO_LINE and copy in what
 * arrives: a segment with any DSH_NO_LINE is left out. */
typedef struct dsh_digest {
    dsh_profile profile;
    /* A step of line l is 2^((line_scale[l] - DSH_LINE_SCALE_ONE) / 4) quanta of the windowed
     * segment's Fourier sum. Only line_count entries are used. */
    uint8_t line_scale[DSH_MAX_LINES];
    int8_t *lines; /* [segment][line][real, imaginary], -127 to 127 */
    uint32_t lines_size;
} dsh_digest;

/* DSH_OK, or DSH_ERROR_ARGUMENT if a field is out of range. Other calls assume a checked plan. */
int dsh_plan_check(const dsh_plan *plan);

/* The quarter of the round that a segment lies in. */
unsigned dsh_plan_part(const dsh_plan *plan, uint32_t segment);

uint32_t dsh_digest_lines_size(const dsh_plan *plan);

/* In 32-bit words. */
size_t dsh_digest_workspace_words(const dsh_plan *plan);

/* Does step `step` of the digest, so that a mote can run one a task. Call it with 0, 1, 2 ... and
 * the same workspace while it returns 1. Returns 0 when the digest is whole, or an error. */
int dsh_digest_step(const dsh_plan *plan, const dsh_block *block, uint32_t step,
                    int32_t *workspace, size_t workspace_words, dsh_digest *digest);

/* All steps at once. */
int dsh_digest_compute(const dsh_plan *plan, const dsh_block *block, int32_t *workspace,
                       size_t workspace_words, dsh_digest *digest);

/* Whether segment `segment` holds all its lines. */
int dsh_digest_has_segment(const dsh_plan *plan, const dsh_digest *digest, uint32_t segment);

#endif
