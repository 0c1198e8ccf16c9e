/* What every nesC file sees without asking. */
#ifndef TOS_H
#define TOS_H

#include <ctype.h>
#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "TinyError.h"
#include "am_types.h"
#include "host.h"

#define PLATFORM_EMULATOR 1
#define __CC2420_H__ /* by which applications tell what radio there is */

typedef uint8_t bool;
enum { FALSE, TRUE };

typedef nx_uint8_t nx_bool;

/* TinyOS sends a float in the processor's own order, low byte first. */
typedef float nx_float __attribute__((nx_base_be(afloat)));

inline float __nesc_ntoh_afloat(const void *bytes)
{
    float value;
    memcpy(&value, bytes, sizeof value);
    return value;
}

inline float __nesc_hton_afloat(void *bytes, float value)
{
    memcpy(bytes, &value, sizeof value);
    return value;
}

struct @atmostonce {};
struct @atleastonce {};
struct @exactlyonce {};

norace uint16_t TOS_NODE_ID;
norace uint16_t host_address; /* what TOS_NODE_ID was at boot */

/* What the portable components ask of a platform. */
#define platform_address host_address
#define platform_refuse host_refuse
#define platform_ticks_to_ms(ticks) host_request(HOST_TICKS_TO_MS, ticks, 0, NULL)
#define platform_ms_to_ticks(ms) host_request(HOST_MS_TO_TICKS, ms, 0, NULL)

/* As under TOSSIM. */
void host_debug(int continues, const char *channels, const char *format, ...);
const char *sim_time_string(void);
typedef long long sim_time_t;
sim_time_t sim_time(void);
static inline sim_time_t sim_ticks_per_sec(void) { return 10000000000LL; }
static inline unsigned long sim_node(void) { return host_address; }
#define dbg(...) host_debug(0, __VA_ARGS__)
#define dbg_clear(...) host_debug(1, __VA_ARGS__)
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
