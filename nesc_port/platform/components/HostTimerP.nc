generic module HostTimerP(uint8_t id) {
    provides interface Timer<TMilli>;
    uses interface HostEvent as Fired;
}
implementation {
    uint32_t since, interval;
    bool running, oneShot;

    void start(uint32_t from, uint32_t delay, bool once) {
        uint32_t gone = call Timer.getNow() - from;
        since = from;
        interval = delay;
        oneShot = once;
        running = TRUE;
        host_request(HOST_TIMER_START, id, gone < delay ? delay - gone : 0, NULL);
    }

    command void Timer.startOneShot(uint32_t delay) { start(call Timer.getNow(), delay, TRUE); }
    command void Timer.startPeriodic(uint32_t period) { start(call Timer.getNow(), period, FALSE); }
    command void Timer.startOneShotAt(uint32_t from, uint32_t delay) { start(from, delay, TRUE); }
    command void Timer.startPeriodicAt(uint32_t from, uint32_t period) { start(from, period, FALSE); }

    command void Timer.stop() {
        running = FALSE;
        host_request(HOST_TIMER_STOP, id, 0, NULL);
    }

    command bool Timer.isRunning() { return running; }
    command bool Timer.isOneShot() { return oneShot; }
    command uint32_t Timer.getNow() { return host_request(HOST_LOCAL_TIME, 1000, 0, NULL); }
    command uint32_t Timer.gett0() { return since; }
    command uint32_t Timer.getdt() { return interval; }

    event void Fired.happened(uint32_t timer, uint32_t unused) {
        if (timer != id) return;
        running = FALSE;
        if (!oneShot) start(since + interval, interval, FALSE);
        signal Timer.fired();
    }

    default event void Timer.fired() {}
}
