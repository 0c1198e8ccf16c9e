/* Faults that show in a sensor's own samples. */
#ifndef DSH_SCREEN_PRIVATE_H
#define DSH_SCREEN_PRIVATE_H

#include "detect/verdict.h"

typedef struct dsh_finding {
    int fault; /* a dsh_fault */
    int32_t size;
    unsigned parts;
} dsh_finding;

/* Missing, stuck, coarse, clipped or spiking. */
dsh_finding dsh_screen_samples(const dsh_sensor_reference *sensor, const dsh_profile *profile,
                               const dsh_pair *pairs, size_t neighbours);

/* Bias or drift. */
dsh_finding dsh_screen_offset(const dsh_sensor_reference *sensor, const dsh_profile *profile,
                              const dsh_pair *pairs, size_t neighbours);

#endif
