generic module AxisP() {
    provides interface Read<uint16_t>;
    uses interface HostEvent as Done;
}
implementation {
    enum { ID = unique("AxisP") };

    command error_t Read.read() { return host_request(HOST_SENSOR_READ, ID, 0, NULL); }

    event void Done.happened(uint32_t error, uint32_t readerAndValue) {
        if (readerAndValue >> 16 == ID) signal Read.readDone(error, (uint16_t)readerAndValue);
    }

    default event void Read.readDone(error_t result, uint16_t value) {}
}
