configuration HostDemoSensorC {
    provides interface Read<uint16_t>[uint8_t reader];
}
implementation {
    components HostDemoSensorP, HostC;

    Read = HostDemoSensorP;
    HostDemoSensorP.Started -> HostC.HostEvent[HOST_SENSOR_STARTED];
    HostDemoSensorP.Stopped -> HostC.HostEvent[HOST_SENSOR_STOPPED];
}
