/* What the mote needs of the PXA271 that TinyOS has no interface for. */
#ifndef BOARD_H
#define BOARD_H

/* Start-up leaves such a variable as it finds it. */
#define OUTLASTS_RESET __attribute__((section(".noinit")))

#ifdef PLATFORM_INTELMOTE2
#include "cache.h"

#define BOARD_TIMER 11 /* the last of the channels that TinyOS hands out */

static uint32_t board_page_table[CACHE_MEGABYTES] OUTLASTS_RESET
    __attribute__((aligned(CACHE_TABLE_ALIGNMENT)));

static inline void board_after_boot(bool resumes)
{
    if (!resumes) cache_fill_table(board_page_table);
    cache_enable(board_page_table);
    if (!resumes) {
        OMCR(BOARD_TIMER) = OMCR_C | OMCR_P | OMCR_CRES(1); /* 32,768 Hz, for ever */
        OSCR(BOARD_TIMER) = 0;
    }
}

/* TinyOS starts its alarms' counters again at each boot, so we keep one of our own. */
static inline uint32_t board_ticks_since_power_on(uint32_t alarm_ticks) { return OSCR(BOARD_TIMER); }

/* Sleep keeps only the SRAM banks that it is told to. Recalled: 2 keeps the timers counting. */
static inline void board_before_sleep(void)
{
    PSLR |= PSLR_SL_R0 | PSLR_SL_R1 | PSLR_SL_R2 | PSLR_SL_R3 | PSLR_SL_PI(2);
    cache_drain_writes();
}
#else
static inline void board_after_boot(bool resumes) {}
static inline uint32_t board_ticks_since_power_on(uint32_t alarm_ticks) { return alarm_ticks; }
static inline void board_before_sleep(void) {}
#endif

#endif
