/* What the mote needs of the PXA271 that TinyOS has no interface for. */
#ifndef BOARD_H
#define BOARD_H

/* Start-up leaves such a variable as it finds it. */
#define OUTLASTS_RESET __attribute__((section(".noinit")))

#ifdef PLATFORM_INTELMOTE2
#include "cache.h"

static uint32_t board_page_table[CACHE_MEGABYTES] OUTLASTS_RESET
    __attribute__((aligned(CACHE_TABLE_ALIGNMENT)));

static inline void board_after_boot(bool resumes)
{
    if (!resumes) cache_fill_table(board_page_table);
    cache_enable(board_page_table);
}

/* Sleep keeps only the SRAM banks that it is told to. */
static inline void board_before_sleep(void)
{
    PSLR |= PSLR_SL_R0 | PSLR_SL_R1 | PSLR_SL_R2 | PSLR_SL_R3;
    cache_drain_writes();
}
#else
static inline void board_after_boot(bool resumes) {}
static inline void board_before_sleep(void) {}
#endif

#endif
