module SamplerP {
    provides interface Sampler;
    uses interface SplitControl as SensorControl;
    uses interface ReadStream<uint16_t>;
    uses interface StreamTrim;
    uses interface StreamAxes;
}
implementation {
    uint16_t *buffer;
    uint16_t wanted, taken;
    uint32_t period;

    command error_t Sampler.sample(int16_t *samples, uint16_t count, uint8_t axes, uint32_t periodUs,
                                   int32_t trimPpb) {
        call StreamTrim.set(trimPpb);
        call StreamAxes.set(axes);
        buffer = (uint16_t *)samples;
        wanted = count;
        taken = 0;
        period = periodUs;
        return call SensorControl.start();
    }

    void finish() {
        if (call SensorControl.stop() != SUCCESS) signal Sampler.sampled(taken);
    }

    event void SensorControl.startDone(error_t error) {
        if (error == SUCCESS) error = call ReadStream.postBuffer(buffer, wanted);
        if (error == SUCCESS) error = call ReadStream.read(period);
        if (error != SUCCESS) finish();
    }

    event void ReadStream.bufferDone(error_t result, uint16_t *filled, uint16_t count) {
        if (result == SUCCESS) taken = count;
    }

    event void ReadStream.readDone(error_t result, uint32_t actualPeriodUs) { finish(); }
    event void SensorControl.stopDone(error_t error) { signal Sampler.sampled(taken); }
}
