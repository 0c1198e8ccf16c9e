/* The Imote2's accelerometer. The emulator has one axis, so all three read it. */
generic configuration LIS3L02DQC() {
    provides interface SplitControl;
    provides interface Read<uint16_t> as AccelX;
    provides interface Read<uint16_t> as AccelY;
    provides interface Read<uint16_t> as AccelZ;
}
implementation {
    components new SwitchC(HOST_SENSOR_START, HOST_SENSOR_STARTED, HOST_SENSOR_STOP, HOST_SENSOR_STOPPED);
    components new AxisP() as X, new AxisP() as Y, new AxisP() as Z, HostC;

    SplitControl = SwitchC;
    AccelX = X;
    AccelY = Y;
    AccelZ = Z;
    X.Done -> HostC.HostEvent[HOST_READ_DONE];
    Y.Done -> HostC.HostEvent[HOST_READ_DONE];
    Z.Done -> HostC.HostEvent[HOST_READ_DONE];
}
