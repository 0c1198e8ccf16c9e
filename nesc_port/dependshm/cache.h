/* Turns on the XScale's data cache, which the cost table assumes and TinyOS leaves off. It works
 * only through the MMU, so every address is mapped to itself. */
#ifndef CACHE_H
#define CACHE_H

#include <stdint.h>

enum { CACHE_MEGABYTES = 4096, CACHE_TABLE_ALIGNMENT = 4 * CACHE_MEGABYTES };

/* Only code and SRAM are cached, and write-through, so that a sleep loses nothing. */
static inline void cache_fill_table(uint32_t *table)
{
    enum { SECTION = 0xc02, CACHED = 8, CODE_MEGABYTES = 2, SRAM_MEGABYTE = 0x5c0 };
    uint32_t n;
    for (n = 0; n < CACHE_MEGABYTES; n++)
        table[n] = n << 20 | SECTION | (n < CODE_MEGABYTES || n == SRAM_MEGABYTE ? CACHED : 0);
}

static inline void cache_drain_writes(void)
{
    __asm__ volatile("mcr p15, 0, %0, c7, c10, 4" : : "r"(0) : "memory");
}

static inline void cache_enable(const uint32_t *table)
{
    enum { DOMAIN_0_CLIENT = 1, MMU_AND_DATA_CACHE = 5 };
    uint32_t control;
    cache_drain_writes();
    __asm__ volatile("mcr p15, 0, %0, c2, c0, 0" : : "r"(table));
    __asm__ volatile("mcr p15, 0, %0, c3, c0, 0" : : "r"(DOMAIN_0_CLIENT));
    __asm__ volatile("mcr p15, 0, %0, c8, c7, 0" : : "r"(0)); /* forget all translations */
    __asm__ volatile("mcr p15, 0, %0, c7, c6, 0" : : "r"(0)); /* and all cached data */
    __asm__ volatile("mrc p15, 0, %0, c1, c0, 0" : "=r"(control));
    __asm__ volatile("mcr p15, 0, %0, c1, c0, 0" : : "r"(control | MMU_AND_DATA_CACHE) : "memory");
}

#endif
