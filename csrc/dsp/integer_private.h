/* Small integer helpers that the fault detector's sources share. */
#ifndef DSH_INTEGER_PRIVATE_H
#define DSH_INTEGER_PRIVATE_H

#include <stdint.h>

static inline int32_t min32(int32_t a, int32_t b) { return a < b ? a : b; }
static inline int32_t max32(int32_t a, int32_t b) { return a > b ? a : b; }
static inline int32_t abs32(int32_t value) { return value < 0 ? -value : value; }

static inline int32_t clamp32(int32_t value, int32_t low, int32_t high)
{
    return min32(max32(value, low), high);
}

static inline int16_t saturate16(int64_t value)
{
    return (int16_t)(value > 32767 ? 32767 : value < -32767 ? -32767 : value);
}

static inline uint8_t saturate8(int32_t value) { return (uint8_t)clamp32(value, 0, 255); }

static inline int32_t get16(const uint8_t bytes[2])
{
    return ((bytes[0] | bytes[1] << 8) ^ 32768) - 32768;
}

static inline void put16(uint8_t bytes[2], int64_t value)
{
    uint16_t word = (uint16_t)saturate16(value);
    bytes[0] = (uint8_t)word;
    bytes[1] = (uint8_t)(word >> 8);
}

#endif
