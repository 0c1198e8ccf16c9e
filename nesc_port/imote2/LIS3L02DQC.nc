/* The accelerometer's switch. Its samples come from DemoSensorStreamC. */
generic configuration LIS3L02DQC() {
    provides interface SplitControl;
}
implementation {
    components AccelerometerC;

    SplitControl = AccelerometerC;
}
