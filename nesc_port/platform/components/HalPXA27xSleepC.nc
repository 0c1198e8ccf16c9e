/* These calls never return. */
module HalPXA27xSleepC {
    provides interface HalPXA27xSleep as Sleep;
}
implementation {
    enum { LIGHT_SECONDS = 30, MOST_SECONDS = 62859, MOST_MINUTES = 1439, MOST_HOURS = 23 };

    void sleepFor(uint32_t time, uint32_t most, uint32_t unitMs, bool keepsMemory) {
        host_request(HOST_SLEEP, (time < most ? time : most) * unitMs, keepsMemory, NULL);
    }

    async command void Sleep.sleepMillis(uint16_t time) { sleepFor(time, 65534, 1, TRUE); }

    async command void Sleep.sleepSeconds(uint32_t time) {
        sleepFor(time, MOST_SECONDS, 1000, time <= LIGHT_SECONDS);
    }

    async command void Sleep.sleepMinutes(uint32_t time) { sleepFor(time, MOST_MINUTES, 60000, FALSE); }
    async command void Sleep.sleepHours(uint16_t time) { sleepFor(time, MOST_HOURS, 3600000, FALSE); }
}
