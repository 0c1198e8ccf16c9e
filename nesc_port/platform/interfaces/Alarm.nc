#include "Timer.h"

interface Alarm<precision, size_type> {
    async command void start(size_type delay);
    async command void startAt(size_type from, size_type delay);
    async command void stop();
    async command bool isRunning();
    async command size_type getNow();
    async command size_type getAlarm();
    async event void fired();
}
