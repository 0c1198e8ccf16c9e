#include "Timer.h"

interface Timer<precision> {
    command void startOneShot(uint32_t delay);
    command void startPeriodic(uint32_t period);
    command void stop();
    command bool isRunning();
    command uint32_t getNow();
    event void fired();
}
