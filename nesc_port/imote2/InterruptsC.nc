#include "pxa271.h"

/* Interrupts do not nest. Of those that wait, the source with the highest number goes first. */
module InterruptsC {
    provides interface Interrupt[uint8_t source];
}
implementation {
    command void Interrupt.enable[uint8_t source]() { ICMR |= 1u << source; }

    void imote2_interrupt() __attribute__((interrupt("IRQ"))) @C() @atomic_hwevent() {
        const uint32_t waiting = ICIP;
        if (waiting) signal Interrupt.fired[31 - __builtin_clz(waiting)]();
    }

    default async event void Interrupt.fired[uint8_t source]() {}
}
