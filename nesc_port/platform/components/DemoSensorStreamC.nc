/* The accelerometer, a buffer at a time: far quicker to emulate than a Read for each sample.
 * LIS3L02DQC's SplitControl switches it on. */
generic configuration DemoSensorStreamC() {
    provides interface ReadStream<uint16_t>;
    provides interface StreamTrim;
    provides interface StreamAxes;
}
implementation {
    components new HostStreamP(), HostC;

    ReadStream = HostStreamP;
    StreamTrim = HostStreamP;
    StreamAxes = HostStreamP;
    HostStreamP.Filled -> HostC.HostEvent[HOST_BUFFER_DONE];
    HostStreamP.Ended -> HostC.HostEvent[HOST_STREAM_DONE];
}
