/* The Imote2's accelerometer. The emulator has one axis, so all three read it. */
generic configuration LIS3L02DQC() {
    provides interface SplitControl;
    provides interface Read<uint16_t> as AccelX;
    provides interface Read<uint16_t> as AccelY;
    provides interface Read<uint16_t> as AccelZ;
    provides interface HalLIS3L02DQAdvanced;
}
implementation {
    components LIS3L02DQInternalC, HostSensorP;
    components new HostAxisP() as X, new HostAxisP() as Y, new HostAxisP() as Z;

    SplitControl = LIS3L02DQInternalC;
    HalLIS3L02DQAdvanced = HostSensorP;
    AccelX = X;
    AccelY = Y;
    AccelZ = Z;
}
