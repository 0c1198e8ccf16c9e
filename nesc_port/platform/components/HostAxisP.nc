/* As TinyOS's driver does, it reads the two bytes in two tasks. A conversion can come between. */
generic module HostAxisP() {
    provides interface Read<uint16_t>;
}
implementation {
    uint16_t high;
    bool busy;

    task void readLow() {
        busy = FALSE;
        signal Read.readDone(SUCCESS, high | (host_request(HOST_SENSOR_LATEST, 0, 0, NULL) & 0xff));
    }

    task void readHigh() {
        high = host_request(HOST_SENSOR_LATEST, 0, 0, NULL) & 0xff00;
        post readLow();
    }

    command error_t Read.read() {
        if (busy) return EBUSY;
        busy = TRUE;
        return post readHigh();
    }

    default event void Read.readDone(error_t result, uint16_t value) {}
}
