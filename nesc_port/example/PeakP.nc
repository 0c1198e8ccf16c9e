module PeakP {
    uses interface Boot;
    uses interface HalPXA27xSleep as Sleep;
    uses interface SplitControl as SensorControl;
    uses interface ReadStream<uint16_t>;
    uses interface SplitControl as RadioControl;
    uses interface AMSend;
}
implementation {
    enum { SAMPLES = 200 };
    uint16_t samples[SAMPLES];
    message_t message;

    task void findPeak() {
        nx_uint16_t *peak = call AMSend.getPayload(&message, sizeof *peak);
        uint16_t n;
        *peak = 0;
        for (n = 0; n < SAMPLES; n++) {
            int16_t value = samples[n];
            if (value < 0) value = -value;
            if (value > *peak) *peak = value;
        }
        dbg("Peak", "the peak is %u counts\n", (unsigned)*peak);
        emulator_spend_cycles(8 * SAMPLES);
        call RadioControl.start();
    }

    event void Boot.booted() { call SensorControl.start(); }

    event void SensorControl.startDone(error_t error) {
        call ReadStream.postBuffer(samples, SAMPLES);
        call ReadStream.read(10000);
    }

    event void ReadStream.bufferDone(error_t result, uint16_t *buffer, uint16_t count) {}
    event void ReadStream.readDone(error_t result, uint32_t periodUs) { call SensorControl.stop(); }
    event void SensorControl.stopDone(error_t error) { post findPeak(); }
    event void RadioControl.startDone(error_t error) { call AMSend.send(0, &message, 2); }
    event void AMSend.sendDone(message_t *sent, error_t error) { call RadioControl.stop(); }
    event void RadioControl.stopDone(error_t error) { call Sleep.sleepMinutes(1); }
}
