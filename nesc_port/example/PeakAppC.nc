/* Once a minute, each mote sends its peak acceleration to address 0. */
configuration PeakAppC {}
implementation {
    enum { AM_PEAK = 7 };
    components PeakP, MainC, ActiveMessageC, new AMSenderC(AM_PEAK);
    components new TimerMilliC(), new LIS3L02DQC(), new DemoSensorStreamC();

    PeakP.Boot -> MainC;
    PeakP.Timer -> TimerMilliC;
    PeakP.SensorControl -> LIS3L02DQC;
    PeakP.ReadStream -> DemoSensorStreamC;
    PeakP.RadioControl -> ActiveMessageC;
    PeakP.AMSend -> AMSenderC;
}
