generic module HostStreamP() {
    provides interface ReadStream<uint16_t>;
    provides interface StreamTrim;
    provides interface StreamAxes;
    uses interface HostEvent as Filled;
    uses interface HostEvent as Ended;
}
implementation {
    uint16_t *posted;
    uint16_t postedCount;
    uint32_t runningPeriodUs; /* 0 while no stream runs */
    int32_t trimPpb;
    uint8_t axes = 1;

    command void StreamTrim.set(int32_t ppb) { trimPpb = ppb; }
    command void StreamAxes.set(uint8_t count) { axes = count; }

    command error_t ReadStream.postBuffer(uint16_t *buffer, uint16_t count) {
        error_t error = posted ? EBUSY : host_request(HOST_SENSOR_BUFFER, count, axes, NULL);
        if (error == SUCCESS) {
            posted = buffer;
            postedCount = count;
        }
        return error;
    }

    command error_t ReadStream.read(uint32_t periodUs) {
        error_t error = host_request(HOST_SENSOR_STREAM, periodUs, trimPpb, NULL);
        if (error == SUCCESS) runningPeriodUs = periodUs;
        return error;
    }

    event void Filled.happened(uint32_t error, uint32_t count) {
        uint16_t *buffer = posted;
        if (!buffer) return;
        posted = NULL;
        host_request(HOST_FETCH, axes * postedCount * sizeof *buffer, 0, buffer);
        signal ReadStream.bufferDone(error, buffer, count);
    }

    event void Ended.happened(uint32_t error, uint32_t unused) {
        uint32_t periodUs = runningPeriodUs;
        runningPeriodUs = 0;
        if (periodUs) signal ReadStream.readDone(error, periodUs);
    }
}
