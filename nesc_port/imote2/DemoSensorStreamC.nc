/* The accelerometer at any rate up to 250 Hz, a buffer at a time. LIS3L02DQC switches it on. */
generic configuration DemoSensorStreamC() {
    provides interface ReadStream<uint16_t>;
    provides interface StreamTrim;
    provides interface StreamAxes;
}
implementation {
    components ResamplingP, AccelerometerC, MainC, new Alarm32khzC();

    ReadStream = ResamplingP;
    StreamTrim = ResamplingP;
    StreamAxes = ResamplingP;
    MainC.SoftwareInit -> Alarm32khzC;
    ResamplingP.Conversions -> AccelerometerC;
    ResamplingP.Alarm -> Alarm32khzC;
}
