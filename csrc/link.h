/* How a sensor's digest compares with one neighbour's, against how they compared when healthy. */
#ifndef DSH_LINK_H
#define DSH_LINK_H

#include "digest.h"

/* References hold only 16-bit words, and unused ones at the end are 0. Any values are safe. */
typedef struct dsh_sensor_reference {
    int16_t words[32];
} dsh_sensor_reference;

typedef struct dsh_link_reference {
    int16_t words[320];
} dsh_link_reference;

/* All 0 for a neighbour that was not heard. */
typedef struct dsh_link {
    int16_t words[32];
} dsh_link;

void dsh_link_compare(const dsh_plan *plan, const dsh_sensor_reference *sensor,
                      const dsh_link_reference *reference, const dsh_digest *own,
                      const dsh_digest *neighbour, dsh_link *link);

#endif
