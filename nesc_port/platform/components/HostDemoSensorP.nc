module HostDemoSensorP {
    provides interface Read<uint16_t>[uint8_t reader];
    uses interface HostEvent as Started;
    uses interface HostEvent as Stopped;
}
implementation {
    enum { READERS = uniqueCount("DemoSensorC"), UNTIL_SETTLED = 1 };
    enum { IDLE, STARTING, STOPPING, REPORTING } state;
    bool waits[READERS];
    error_t outcome;
    uint16_t value;

    /* All who asked meanwhile share the reading. */
    task void report() {
        bool asked[READERS];
        uint8_t reader;
        memcpy(asked, waits, sizeof asked);
        memset(waits, 0, sizeof waits);
        state = IDLE;
        for (reader = 0; reader < READERS; reader++)
            if (asked[reader]) signal Read.readDone[reader](outcome, value);
    }

    void take(error_t error) {
        outcome = error;
        value = host_request(HOST_SENSOR_LATEST, 0, 0, NULL);
    }

    void finish() {
        state = REPORTING;
        post report();
    }

    command error_t Read.read[uint8_t reader]() {
        error_t error = SUCCESS;
        if (waits[reader]) return EBUSY;
        if (state == IDLE) error = host_request(HOST_SENSOR_START, UNTIL_SETTLED, 0, NULL);
        if (error != SUCCESS && error != EALREADY) return error;
        waits[reader] = TRUE;
        if (state == IDLE) state = STARTING;
        if (error == EALREADY) {
            take(SUCCESS);
            finish();
        }
        return SUCCESS;
    }

    event void Started.happened(uint32_t error, uint32_t unused) {
        if (state != STARTING) return;
        take(error);
        state = STOPPING;
        if (host_request(HOST_SENSOR_STOP, 0, 0, NULL) != SUCCESS) finish();
    }

    event void Stopped.happened(uint32_t error, uint32_t unused) {
        if (state == STOPPING) finish();
    }

    default event void Read.readDone[uint8_t reader](error_t result, uint16_t reading) {}
}
