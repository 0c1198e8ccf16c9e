#include "Timer.h"

/* On the mote's own crystal, counted from boot. A time `from` lies in the past. */
interface Timer<precision> {
    command void startOneShot(uint32_t delay);
    command void startPeriodic(uint32_t period);
    command void startOneShotAt(uint32_t from, uint32_t delay);
    command void startPeriodicAt(uint32_t from, uint32_t period);
    command void stop();
    command bool isRunning();
    command bool isOneShot();
    command uint32_t getNow();
    command uint32_t gett0();
    command uint32_t getdt();
    event void fired();
}
