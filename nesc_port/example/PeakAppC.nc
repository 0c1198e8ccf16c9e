/* Once a minute, each mote sends its peak acceleration to address 0, and sleeps until a reset. */
configuration PeakAppC {}
implementation {
    enum { AM_PEAK = 7 };
    components PeakP, MainC, ActiveMessageC, new AMSenderC(AM_PEAK);
    components HalPXA27xSleepC, new LIS3L02DQC(), new DemoSensorStreamC();

    PeakP.Boot -> MainC;
    PeakP.Sleep -> HalPXA27xSleepC;
    PeakP.SensorControl -> LIS3L02DQC;
    PeakP.ReadStream -> DemoSensorStreamC;
    PeakP.RadioControl -> ActiveMessageC;
    PeakP.AMSend -> AMSenderC;
}
