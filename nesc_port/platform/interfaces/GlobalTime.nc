#include "Timer.h"

/* The network's shared clock. */
interface GlobalTime<precision> {
    async command error_t getGlobalTime(uint32_t *time);
}
