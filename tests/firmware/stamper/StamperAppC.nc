/* Sleeps, then answers each stamped message with the same moment, and samples a trimmed stream. */
configuration StamperAppC {}
implementation {
    components StamperP, MainC, TimeSyncMessageC, CC2420ActiveMessageC, HalPXA27xSleepC;
    components new Alarm32khzC(), new LIS3L02DQC(), new DemoSensorStreamC();

    StamperP.Boot -> MainC;
    StamperP.Sleep -> HalPXA27xSleepC;
    StamperP.Alarm -> Alarm32khzC;
    StamperP.RadioControl -> TimeSyncMessageC;
    StamperP.Send -> TimeSyncMessageC.TimeSyncAMSend32khz[8];
    StamperP.Receive -> TimeSyncMessageC.Receive[7];
    StamperP.Stamp -> TimeSyncMessageC;
    StamperP.Acks -> CC2420ActiveMessageC;
    StamperP.CC2420Packet -> CC2420ActiveMessageC;
    StamperP.RadioBackoff -> CC2420ActiveMessageC.RadioBackoff[AM_TIMESYNCMSG];
    StamperP.SensorControl -> LIS3L02DQC;
    StamperP.Stream -> DemoSensorStreamC;
    StamperP.StreamTrim -> DemoSensorStreamC;
}
