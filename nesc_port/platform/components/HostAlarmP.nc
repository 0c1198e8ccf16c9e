generic module HostAlarmP(typedef precision, uint16_t hz, uint8_t id) {
    provides interface Init;
    provides interface Alarm<precision, uint32_t>;
    uses interface HostEvent as Fired;
}
implementation {
    enum { START = hz == 1000 ? HOST_TIMER_START : HOST_ALARM_START };
    norace uint32_t due;
    norace bool running;

    command error_t Init.init() { return SUCCESS; }
    async command void Alarm.start(uint32_t delay) { call Alarm.startAt(call Alarm.getNow(), delay); }

    async command void Alarm.startAt(uint32_t from, uint32_t delay) {
        uint32_t gone = call Alarm.getNow() - from;
        due = from + delay;
        running = TRUE;
        host_request(START, id, gone < delay ? delay - gone : 0, NULL);
    }

    async command void Alarm.stop() {
        running = FALSE;
        host_request(HOST_TIMER_STOP, id, 0, NULL);
    }

    async command bool Alarm.isRunning() { return running; }
    async command uint32_t Alarm.getNow() { return host_request(HOST_LOCAL_TIME, hz, 0, NULL); }
    async command uint32_t Alarm.getAlarm() { return due; }

    event void Fired.happened(uint32_t timer, uint32_t unused) {
        if (timer != id) return;
        running = FALSE;
        signal Alarm.fired();
    }
}
