/* What every nesC file of an image sees without asking. */
#ifndef TOS_H
#define TOS_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "TinyError.h"

#define PLATFORM_INTELMOTE2 1

typedef uint8_t bool;
enum { FALSE, TRUE };

/* It is not 0, so that it has a first value in the flash, where each mote's address is written. */
uint16_t TOS_NODE_ID = 1;

#define dbg(...)
#define dbg_clear(...)
#define dbgerror(...)
#define dbgerror_clear(...)

/* What the portable components ask of a platform. */
#define platform_address TOS_NODE_ID
#define platform_refuse(reason) __builtin_trap()
#define platform_ticks_to_ms(ticks) ((uint32_t)((uint64_t)(ticks) * 125 / 4096))
#define platform_ms_to_ticks(ms) ((uint32_t)((uint64_t)(ms) * 4096 / 125))

enum { CPSR_NO_IRQ = 0x80 };
typedef uint32_t __nesc_atomic_t;

inline __nesc_atomic_t __nesc_atomic_start(void) @spontaneous()
{
    uint32_t status;
    __asm__ volatile("mrs %0, cpsr" : "=r"(status));
    __asm__ volatile("msr cpsr_c, %0" : : "r"(status | CPSR_NO_IRQ) : "memory");
    return status;
}

inline void __nesc_atomic_end(__nesc_atomic_t status) @spontaneous()
{
    __asm__ volatile("msr cpsr_c, %0" : : "r"(status) : "memory");
}

#endif
