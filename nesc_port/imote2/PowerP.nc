#include "da9030.h"
#include "pxa271.h"

/* The supplies, the core's clock and sleep. It also starts the 32 kHz count, which no sleep stops. */
module PowerP {
    provides interface Init;
    provides interface McuSpeed;
    provides interface HalPXA27xSleep as Sleep;
}
implementation {
    enum { SLOW_MV = 950, FAST_MV = 1250 };
    enum { RAMP_TICKS = 4 }; /* Assumed: the voltage has risen in 0.12 ms. */
    enum { RTC_WRITE_TICKS = 2 }; /* Recalled: the RTC takes a write at its own clock's pace. */
    enum { RTC_ALARM_ON = 1 << 2, RTC_PERIODIC_ON = 3 << 14, RTC_EVERY_FLAG = 0x2553 };
    enum { LIGHT_SECONDS = 30, LONGEST_MS = 65534 };
    bool isFast;

    void setClock(bool fast) {
        enum { TURBO = 1, CHANGE = 2, FAST_BUS = 8, MEMORY_AT_BUS_SPEED = 1 << 25 };
        enum { RUN_208_TURBO_312 = 16 | 3 << 7, RUN_104 = 8 | 2 << 7 };
        const uint32_t noCorePll = 1u << 31, config = fast ? TURBO | CHANGE | FAST_BUS : CHANGE;
        CCCR = MEMORY_AT_BUS_SPEED | (fast ? RUN_208_TURBO_312 : RUN_104 | noCorePll);
        __asm__ volatile("mcr p14, 0, %0, c6, c0, 0" : : "r"(config));
    }

    void startCrystal() {
        enum { OSCILLATOR_READY = 1, OSCILLATOR_ON = 2, AT_32_KHZ_FOR_EVER = 0xc1 };
        OSCC = OSCILLATOR_ON;
        while (!(OSCC & OSCILLATOR_READY)) {}
        OMCR4 = AT_32_KHZ_FOR_EVER;
        OSCR4 = 0;
    }

    command error_t Init.init() {
        enum { NO_FAST_OSCILLATOR_IN_SLEEP = 1, POWER_I2C_PINS = 1 << 6 };
        setClock(FALSE);
        CKEN = CKEN_MEMORY | CKEN_SRAM | CKEN_TIMERS | CKEN_POWER_I2C;
        RTSR = RTC_EVERY_FLAG;
        /* A timer that is running has been through a sleep, and so have the supplies. */
        if (OMCR4) return SUCCESS;
        startCrystal();
        PCFR |= NO_FAST_OSCILLATOR_IN_SLEEP | POWER_I2C_PINS;
        da9030_set_core(SLOW_MV);
        da9030_set_bits(DA9030_SUPPLIES_A, DA9030_SENSOR_IN_A_AND_C);
        da9030_set_bits(DA9030_SUPPLIES_B, DA9030_RADIO_IN_B);
        da9030_set_bits(DA9030_SUPPLIES_C, DA9030_SENSOR_IN_A_AND_C);
        return SUCCESS;
    }

    command void McuSpeed.setFast(bool fast) {
        if (fast == isFast) return;
        isFast = fast;
        if (fast) {
            da9030_set_core(FAST_MV);
            wait_ticks(RAMP_TICKS);
        }
        setClock(fast);
        if (!fast) da9030_set_core(SLOW_MV);
    }

    /* The RTC wakes the mote only if both the counter and its alarm are enabled. */
    void fallAsleep(uint32_t alarm, bool keepsMemory) {
        enum { KEPT = 0xf0c, ALL_BANKS_AND_RUNNING_TIMERS = 0xf08 };
        const uint32_t wakesByRtc = 1u << 31;
        atomic {
            OIER = 0;
            RTSR = alarm;
            PWER = wakesByRtc;
            PSLR = (PSLR & ~KEPT) | (keepsMemory ? ALL_BANKS_AND_RUNNING_TIMERS : 0);
            wait_ticks(RTC_WRITE_TICKS);
            /* Drain the writes. */
            __asm__ volatile("mcr p15, 0, %0, c7, c10, 4" : : "r"(0) : "memory");
            for (;;) enter_power_mode(keepsMemory ? POWER_SLEEP : POWER_DEEP_SLEEP);
        }
    }

    async command void Sleep.sleepMillis(uint16_t time) {
        RTCPICR = 0;
        PIAR = time < 1 ? 1 : time < LONGEST_MS ? time : LONGEST_MS;
        fallAsleep(RTC_PERIODIC_ON, TRUE);
    }

    async command void Sleep.sleepSeconds(uint32_t time) {
        RCNR = 0;
        RTAR = time < 1 ? 1 : time;
        fallAsleep(RTC_ALARM_ON, time <= LIGHT_SECONDS);
    }

    async command void Sleep.sleepMinutes(uint32_t time) { call Sleep.sleepSeconds(60 * time); }
    async command void Sleep.sleepHours(uint16_t time) { call Sleep.sleepSeconds(3600u * time); }
}
