/* A sensor's local mode shapes: how it and its neighbours move together near each natural
 * frequency. They are all that the base station needs to judge the structure. */
#ifndef DSH_SHAPE_H
#define DSH_SHAPE_H

#include "detect/verdict.h"

#define DSH_MAX_MODES 12
#define DSH_SHAPE_MEMBERS 9    /* the sensor itself, then up to DSH_MAX_NEIGHBOURS neighbours */
#define DSH_SHAPE_MAX_SIZE 266 /* bytes, with the most modes and neighbours */

typedef struct dsh_mode_reference {
    uint16_t first_line; /* the mode's band is a run of the plan's lines */
    uint16_t line_count;
    int16_t weight[DSH_SHAPE_MEMBERS]; /* the members' weighted sum follows this mode */
} dsh_mode_reference;

/* Only 16-bit words, and unused ones at the end are 0. Any values are safe. */
typedef struct dsh_shape_reference {
    uint16_t modes;      /* 0 to DSH_MAX_MODES */
    uint16_t neighbours; /* 0 to DSH_MAX_NEIGHBOURS */
    dsh_mode_reference mode[DSH_MAX_MODES];
} dsh_shape_reference;

/* Only bytes, so its first dsh_shape_size() travel as they are. Words are low byte first.
 *
 *   1 byte   bit n: neighbour n took part
 *   1 byte   the share of the round's segments that was used, in 255ths; 0 if none was
 * then for each mode, all 0 if its band was silent:
 *   2 bytes  the frequency, from 1 at the band's first line to DSH_SHAPE_BAND_END at its last;
 *            negated if the nearer of those is the strongest, so that the peak may lie beyond it
 *   1 byte   level: a step of the amplitudes is 2^((level - DSH_SHAPE_LEVEL_ONE) / 2) quanta
 *   1 byte   noise: what the mode leaves unexplained in a member, 2^(noise / 8) squared steps
 *   2 bytes  for the sensor and then each neighbour: its signed amplitude in a mean segment */
typedef struct dsh_shape {
    uint8_t bytes[DSH_SHAPE_MAX_SIZE];
} dsh_shape;

#define DSH_SHAPE_BAND_END 32767
#define DSH_SHAPE_LEVEL_ONE 96

/* Bytes in use: 58 for 4 modes and 4 neighbours. */
size_t dsh_shape_size(const dsh_shape_reference *reference);

/* `neighbours` has reference->neighbours entries, NULL for one that was not heard. Bit n of
 * `trusted` lets neighbour n take part. Only segments that all members hold are used, so a
 * neighbour that would leave fewer than half of the sensor's own is passed over. */
void dsh_shape_compute(const dsh_plan *plan, const dsh_shape_reference *reference,
                       const dsh_digest *own, const dsh_digest *const *neighbours,
                       uint32_t trusted, dsh_shape *shape);

#endif
