/* What every nesC file sees without asking. */
#ifndef TOS_H
#define TOS_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "host.h"

#define PLATFORM_EMULATOR 1

typedef uint8_t bool;
enum { FALSE, TRUE };

typedef uint8_t error_t;
enum {
    SUCCESS, FAIL, ESIZE, ECANCEL, EOFF, EBUSY, EINVAL, ERETRY, ERESERVE, EALREADY, ENOMEM, ENOACK
};

uint16_t TOS_NODE_ID;

/* The emulator delivers every event as a task, so nothing can interrupt an atomic section. */
typedef uint8_t __nesc_atomic_t;
inline __nesc_atomic_t __nesc_atomic_start(void) @spontaneous() { return 0; }
inline void __nesc_atomic_end(__nesc_atomic_t state) @spontaneous() {}

/* Keeps the emulated processor busy, to account for a computation of the application's own. */
static inline void emulator_spend_cycles(uint32_t cycles)
{
    host_request(HOST_SPEND, cycles, 0, NULL);
}

#endif
