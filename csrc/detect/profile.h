/* What one sensor's samples say on their own, quarter by quarter of a round. */
#ifndef DSH_PROFILE_H
#define DSH_PROFILE_H

#include <stddef.h>
#include <stdint.h>

#include "dsp/fixed.h"

#define DSH_PARTS 4
#define DSH_BANDS 16
#define DSH_BAND_EDGES 17
#define DSH_MAX_SAMPLES 33554432 /* in a round */
#define DSH_NO_LEVEL 255  /* in every band of a part that has no whole segment */
#define DSH_CONSTANT 128  /* the grain of a part that holds one value */
#define DSH_BYTE_LOG_STEP 32 /* a log held in one byte counts eighths of an octave */

/* A round of samples. Acceleration less the baseline's mean is
 * (sample - zero / 256) * 2^(scale / 256) quanta; the baseline sets the quantum. */
typedef struct dsh_block {
    const int16_t *samples; /* DSH_NO_SAMPLE marks a gap */
    uint32_t count;         /* a round is (segments + 1) half segments; fewer leave a gap */
    int32_t scale;          /* -8,192 to 8,192 */
    int64_t zero;           /* below 2^52 in size */
} dsh_block;

/* Two-byte fields are signed, low byte first. */
typedef struct dsh_part {
    uint8_t level[DSH_BANDS]; /* byte log of the power by which each band is below `top` */
    uint8_t offset[2];        /* mean less the baseline's, in 1/64 of the round's `spread` */
    uint8_t spread;           /* byte log of the standard deviation in 1/16 of a sample step */
    uint8_t grain;            /* byte log of the smallest change between samples, in steps */
    uint8_t rails;            /* share of samples at the highest or the lowest value, of 255 */
    uint8_t flat;             /* byte log of the longest run of one value */
    uint8_t spikes;           /* lone outliers; 255 at most */
    uint8_t gap;              /* share of samples that are missing, of 255, rounded up */
} dsh_part;

/* Only bytes, so it travels as it is, and few enough for one frame. */
typedef struct dsh_profile {
    uint8_t top[2];      /* log of the highest band's power a sample, in square quanta */
    uint8_t scale[2];    /* the block's */
    uint8_t spread[2];   /* log of the standard deviation within the parts, in quanta */
    dsh_part part[DSH_PARTS];
} dsh_profile;

/* Fills all but the levels. `span` is the round's length in samples, at least block->count. */
void dsh_profile_measure(const dsh_block *block, uint32_t span, dsh_profile *profile);

/* The log of a band's power a sample, in square quanta. */
int32_t dsh_profile_level(const dsh_profile *profile, unsigned part, unsigned band);

#endif
