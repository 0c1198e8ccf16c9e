module SleeperP {
    uses interface Boot;
    uses interface HalPXA27xSleep as Sleep;
    uses interface GlobalTime<TMilli>;
    uses interface SplitControl as Radio;
    uses interface Timer<TMilli>;
    uses interface SplitControl as Sensor;
    uses interface Read<uint16_t>;
}
implementation {
    uint8_t zeroed, preset = 7;
    uint8_t kept __attribute__((section(".noinit")));

    task void never() { dbg("never", "ran"); }

    event void Boot.booted() {
        dbg("boot", "%d %d %d %u", zeroed++, preset++, kept++, call Timer.getNow());
        call Sensor.start();
    }

    event void Sensor.startDone(error_t error) {
        if (TOS_NODE_ID == 5) call Read.read();
        else call Sensor.stop();
    }

    event void Read.readDone(error_t result, uint16_t value) {
        dbg("read", "%d", (int16_t)value);
        call Read.read();
    }

    event void Sensor.stopDone(error_t error) {
        dbg("restart", "%d", call Sensor.start());
        call Timer.startOneShot(TOS_NODE_ID == 3 ? 540000 : 5000);
        if (TOS_NODE_ID == 3) return;
        post never();
        if (TOS_NODE_ID == 4) call Radio.start();
        if (TOS_NODE_ID == 2) call Sleep.sleepMinutes(1);
        else call Sleep.sleepMillis(60000);
        dbg("never", "returned");
    }

    event void Timer.fired() {
        uint32_t global, back;
        call GlobalTime.getGlobalTime(&global);
        back = global;
        call GlobalTime.global2Local(&back);
        dbg("fired", "%u %u %u", call GlobalTime.getLocalTime(), global, back);
    }

    event void Radio.startDone(error_t error) {}
    event void Radio.stopDone(error_t error) {}
}
