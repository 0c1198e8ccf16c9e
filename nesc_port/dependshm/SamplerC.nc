#include "im2sb.h"

/* The Imote2's accelerometer runs at a rate of its own, so each conversion is read and filtered.
 * The emulator has a stream that stands for this at the same charge, and is far quicker to run.
 * -DDEPENDSHM_EACH_CONVERSION passes it over. */
configuration SamplerC {
    provides interface Sampler;
}
implementation {
    components SamplerP, UnusedSensorEventsP, new LIS3L02DQC() as Accelerometer;

    Sampler = SamplerP;
    SamplerP.SensorControl -> Accelerometer;
    UnusedSensorEventsP.AccelY -> Accelerometer.AccelY;
    UnusedSensorEventsP.AccelZ -> Accelerometer.AccelZ;
    UnusedSensorEventsP.Advanced -> Accelerometer;

#if defined(PLATFORM_EMULATOR) && !defined(DEPENDSHM_EACH_CONVERSION)
    components new DemoSensorStreamC();

    SamplerP.ReadStream -> DemoSensorStreamC;
    SamplerP.StreamTrim -> DemoSensorStreamC;
#else
    components ResamplingP, LIS3L02DQInternalC, GeneralIOC, MainC, new TimerMilliC();
    components new Alarm32khzC();

    MainC.SoftwareInit -> Alarm32khzC;
    SamplerP.ReadStream -> ResamplingP;
    SamplerP.StreamTrim -> ResamplingP;
    ResamplingP.Read -> Accelerometer.AccelX;
    ResamplingP.Registers -> LIS3L02DQInternalC.HplLIS3L02DQ[unique("LIS3L02DQ.HplAccess")];
    ResamplingP.DataReady -> GeneralIOC.GpioInterrupt[GPIO_LIS3L02DQ_RDY_INT];
    ResamplingP.Crystal -> Alarm32khzC;
    ResamplingP.Watchdog -> TimerMilliC;
#endif
}
