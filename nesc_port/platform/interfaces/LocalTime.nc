#include "Timer.h"

interface LocalTime<precision> {
    async command uint32_t get();
}
