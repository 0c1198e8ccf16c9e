generic module TimerP(uint8_t id) {
    provides interface Timer<TMilli>;
    uses interface HostEvent as Fired;
}
implementation {
    command void Timer.startOneShot(uint32_t delay) {
        host_request(HOST_TIMER_START, id, delay, NULL);
    }

    command void Timer.startPeriodic(uint32_t period) {
        host_request(HOST_TIMER_REPEAT, id, period, NULL);
    }

    command void Timer.stop() { host_request(HOST_TIMER_STOP, id, 0, NULL); }
    command bool Timer.isRunning() { return host_request(HOST_TIMER_RUNNING, id, 0, NULL); }
    command uint32_t Timer.getNow() { return host_request(HOST_NOW, 0, 0, NULL); }

    event void Fired.happened(uint32_t timer, uint32_t unused) {
        if (timer == id) signal Timer.fired();
    }
}
