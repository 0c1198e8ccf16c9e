/* A repair that costs no frame. The smoother is a linear filter, so its frequency response turns
 * the neighbours' spectral lines, which the mote holds anyway, into those of the rebuilt signal. */
#ifndef DSH_REBUILT_LINES_PRIVATE_H
#define DSH_REBUILT_LINES_PRIVATE_H

#include "net/config.h"

/* Overwrites the lines and their scales in `rebuilt`. `filter` is checked and has at most
 * DSH_REPAIR_INPUTS inputs, whose digests are in `inputs`. */
void dsh_rebuild_lines(const dsh_plan *plan, const int16_t *filter, const dsh_digest *const *inputs,
                       dsh_digest *rebuilt);

#endif
