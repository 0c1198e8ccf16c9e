#include "Timer.h"

interface BusyWait<precision, width> {
    async command void wait(width ticks);
}
