/* Integer arithmetic for a CPU with no floating point and no divider.
 * A "log" is a base-2 logarithm in Q8. An angle counts 65,536 to the turn. */
#ifndef DSH_FIXED_H
#define DSH_FIXED_H

#include <stddef.h>
#include <stdint.h>

#define DSH_NO_SAMPLE -32768 /* marks a gap among 16-bit samples */
#define DSH_LOG_ONE 256    /* the log of 2 */
#define DSH_LOG_ZERO -16384 /* stands for the log of 0 */

/* Bits needed to write value: 0 for 0, 64 at most. */
int dsh_bit_length(uint64_t value);

/* log2(value) in Q8, within one step. */
int32_t dsh_log2(uint64_t value);

/* 2^(log / 256), rounded and saturated to 32 bits. */
uint32_t dsh_exp2(int32_t log);

/* The square root, rounded down. */
uint32_t dsh_sqrt(uint64_t value);

/* Of up to 65,535 samples, gaps left out and rounded towards 0; 0 if there are none. */
int16_t dsh_mean(const int16_t *samples, size_t count);

/* Q15, within one step; 1 is 32,767. */
int16_t dsh_sin(uint16_t angle);
int16_t dsh_cos(uint16_t angle);

/* The angle of (x, y), within 0.1 degree; 0 for the origin. */
int16_t dsh_atan2(int64_t y, int64_t x);

#endif
