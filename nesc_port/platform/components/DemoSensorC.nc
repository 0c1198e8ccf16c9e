/* The accelerometer, which it powers for each reading unless it is on already. */
generic configuration DemoSensorC() {
    provides interface Read<uint16_t>;
}
implementation {
    components HostDemoSensorC;

    Read = HostDemoSensorC.Read[unique("DemoSensorC")];
}
