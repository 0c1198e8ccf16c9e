#include "Timer.h"

/* The network's shared clock. It never corrects a Timer or an Alarm. */
interface GlobalTime<precision> {
    async command uint32_t getLocalTime();
    async command error_t getGlobalTime(uint32_t *time);
    async command error_t local2Global(uint32_t *time);
    async command error_t global2Local(uint32_t *time);
}
