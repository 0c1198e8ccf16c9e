/* The Imote2's driver reads one sample at a time, so a timer makes a stream of it. The emulator
 * has a stream of its own, which is far quicker to run. -DDEPENDSHM_TIMED_READS passes it over. */
configuration SamplerC {
    provides interface Sampler;
}
implementation {
    components SamplerP, new LIS3L02DQC() as Accelerometer;

    Sampler = SamplerP;
    SamplerP.SensorControl -> Accelerometer;

#if defined(PLATFORM_EMULATOR) && !defined(DEPENDSHM_TIMED_READS)
    components new DemoSensorStreamC();

    SamplerP.ReadStream -> DemoSensorStreamC;
#else
    components TimedReadP, new TimerMilliC();

    SamplerP.ReadStream -> TimedReadP;
    TimedReadP.Timer -> TimerMilliC;
    TimedReadP.Read -> Accelerometer.AccelX;
#endif
}
