/* What every nesC file sees without asking. */
#ifndef TOS_H
#define TOS_H

#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "host.h"

#define PLATFORM_EMULATOR 1

typedef uint8_t bool;
enum { FALSE, TRUE };

enum {
    SUCCESS, FAIL, ESIZE, ECANCEL, EOFF, EBUSY, EINVAL, ERETRY, ERESERVE, EALREADY, ENOMEM, ENOACK
};

/* The result of a command that is wired to several components. */
static inline uint8_t ecombine(uint8_t one, uint8_t other) { return one == other ? one : FAIL; }
typedef uint8_t error_t @combine("ecombine");

typedef nx_uint8_t nx_bool;
struct @atmostonce {};
struct @atleastonce {};
struct @exactlyonce {};

uint16_t TOS_NODE_ID;

/* As under TOSSIM. On a mote they do nothing. */
#ifdef __arm__
#define dbg(...)
#define dbg_clear(...)
#else
void host_debug(int continues, const char *channels, const char *format, ...);
const char *sim_time_string(void);
#define dbg(...) host_debug(0, __VA_ARGS__)
#define dbg_clear(...) host_debug(1, __VA_ARGS__)
#endif
#define dbgerror dbg
#define dbgerror_clear dbg_clear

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
