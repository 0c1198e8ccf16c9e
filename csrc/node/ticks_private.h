/* 125 ms are 4,096 ticks of the crystal. */
#ifndef DSH_TICKS_PRIVATE_H
#define DSH_TICKS_PRIVATE_H

#include <stdint.h>

static inline uint64_t ticks_to_ms(uint64_t ticks) { return ticks * 125 >> 12; }

/* To a part in 10^7, with no division. */
static inline uint64_t ms_to_about_ticks(uint32_t ms) { return ms * UINT64_C(549755814) >> 24; }

#endif
