#include "LIS3L02DQ.h"
#include "Timer.h"
#include "dependshm.h"

/* A stream of one buffer from the 12-bit LIS3L02DQ at its 280 Hz. Each conversion is stamped with
 * the crystal's time and read at once, long before the next could tear its two bytes apart. */
module ResamplingP {
    provides interface ReadStream<uint16_t>;
    provides interface StreamTrim;
    uses interface Read<uint16_t>;
    uses interface HplLIS3L02DQ as Registers;
    uses interface GpioInterrupt as DataReady;
    uses interface Alarm<T32khz, uint32_t> as Crystal; /* only read */
    uses interface Timer<TMilli> as Watchdog;
}
implementation {
    enum {
        SIGN_BIT = 1 << 11,
        SETTLING_TICKS = 820,   /* assumed: 25 ms, which the driver does not wait for */
        LEAST_PERIOD_US = 4000, /* the chip may be a tenth slow */
        SILENCE_MS = 250
    };
    dsh_resampler resampler;
    uint16_t *samples;
    uint16_t wanted;
    uint32_t period, start, stamp;
    int32_t trim;
    uint8_t edges; /* since the last reading was done */
    bool running, heard;

    void finish(error_t error) {
        running = FALSE;
        call DataReady.disable();
        call Watchdog.stop();
        signal ReadStream.bufferDone(error, samples, wanted);
        signal ReadStream.readDone(error, period);
    }

    command void StreamTrim.set(int32_t ppb) { trim = ppb; }

    command error_t ReadStream.postBuffer(uint16_t *buffer, uint16_t count) {
        if (running) return EBUSY;
        samples = buffer;
        wanted = count;
        return count ? SUCCESS : ESIZE;
    }

    command error_t ReadStream.read(uint32_t periodUs) {
        error_t error;
        if (running) return EBUSY;
        if (periodUs < LEAST_PERIOD_US
            || dsh_resampler_init(&resampler, (int16_t *)samples, wanted, periodUs) != DSH_OK)
            return EINVAL;
        dsh_resampler_trim(&resampler, trim);
        period = periodUs;
        start = call Crystal.getNow() + SETTLING_TICKS;
        error = call Registers.setReg(LIS3L02DQ_CTRL_REG2, LIS3L01DQ_CTRL_REG2_DRDY);
        running = error == SUCCESS;
        if (running) call Watchdog.startPeriodic(SILENCE_MS);
        return error;
    }

    async event void Registers.setRegDone(error_t error, uint8_t address, uint8_t value) {
        call DataReady.enableRisingEdge();
    }

    /* A second edge during the reading means that its bytes may be of two conversions. */
    void take(bool isGood, uint16_t bits) {
        int16_t code = (bits & (SIGN_BIT - 1)) - (bits & SIGN_BIT);
        int32_t ticks;
        atomic {
            if (!isGood || edges > 1) code = DSH_NO_SAMPLE;
            ticks = stamp - start;
            edges = 0;
        }
        heard = TRUE;
        if (running && ticks >= 0 && dsh_resampler_add(&resampler, ticks, code)) finish(SUCCESS);
    }

    task void fetch() {
        if (call Read.read() != SUCCESS) take(FALSE, 0);
    }

    async event void DataReady.fired() {
        atomic {
            if (edges == 0) {
                stamp = call Crystal.getNow();
                post fetch();
            }
            if (edges < 2) edges++;
        }
    }

    event void Read.readDone(error_t result, uint16_t bits) { take(result == SUCCESS, bits); }

    event void Watchdog.fired() {
        if (!heard) finish(FAIL);
        heard = FALSE;
    }

    async event void Registers.getRegDone(error_t error, uint8_t address, uint8_t value) {}
    async event void Crystal.fired() {}
    async event void Registers.alertThreshold() {}
}
