configuration SamplerC {
    provides interface Sampler;
}
implementation {
    components SamplerP, new LIS3L02DQC(), new DemoSensorStreamC();

    Sampler = SamplerP;
    SamplerP.SensorControl -> LIS3L02DQC;
    SamplerP.ReadStream -> DemoSensorStreamC;
    SamplerP.StreamTrim -> DemoSensorStreamC;
    SamplerP.StreamAxes -> DemoSensorStreamC;
}
