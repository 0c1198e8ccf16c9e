#include "Timer.h"
#include "dependshm.h"

/* A stream of one buffer, filtered out of the conversions onto the crystal's time. While the chip is
 * silent, the buffer fills with gaps. */
module ResamplingP {
    provides interface ReadStream<uint16_t>;
    provides interface StreamTrim;
    provides interface StreamAxes;
    uses interface Conversions;
    uses interface Alarm<T32khz, uint32_t>;
}
implementation {
    enum {
        LEAST_PERIOD_US = 4000,  /* The chip may be a tenth slow. */
        CONVERSION_TICKS = 117,  /* at 280 Hz */
        PATIENCE_TICKS = 8192
    };
    const int16_t GAP[DSH_MAX_AXES] = {DSH_NO_SAMPLE, DSH_NO_SAMPLE, DSH_NO_SAMPLE};
    dsh_resampler resampler[DSH_MAX_AXES];
    uint8_t axes = 1;
    uint16_t *samples;
    uint16_t wanted;
    uint32_t period, start;
    int32_t trim, latest; /* The latter is in ticks since the start. */
    bool isRunning;

    command void StreamTrim.set(int32_t ppb) { trim = ppb; }

    command void StreamAxes.set(uint8_t count) {
        axes = count;
        call Conversions.setAxes(count);
    }

    command error_t ReadStream.postBuffer(uint16_t *buffer, uint16_t count) {
        if (isRunning) return EBUSY;
        samples = buffer;
        wanted = count;
        return count ? SUCCESS : ESIZE;
    }

    command error_t ReadStream.read(uint32_t periodUs) {
        const uint32_t now = call Alarm.getNow();
        uint8_t axis;
        if (isRunning) return EBUSY;
        if (periodUs < LEAST_PERIOD_US) return EINVAL;
        for (axis = 0; axis < axes; axis++) {
            int16_t *own = (int16_t *)samples + axis * wanted;
            if (dsh_resampler_init(&resampler[axis], own, wanted, periodUs) != DSH_OK) return EINVAL;
            dsh_resampler_trim(&resampler[axis], trim);
        }
        period = periodUs;
        start = now + DSH_RESAMPLER_SETTLING_TICKS;
        latest = 0;
        isRunning = TRUE;
        call Alarm.start(PATIENCE_TICKS);
        return SUCCESS;
    }

    void add(int32_t ticks, const int16_t *codes) {
        bool isFull = FALSE;
        uint8_t axis;
        if (!isRunning || ticks < latest) return;
        latest = ticks;
        for (axis = 0; axis < axes; axis++) {
            isFull = dsh_resampler_add(&resampler[axis], ticks, codes[axis]);
        }
        if (!isFull) return;
        isRunning = FALSE;
        call Alarm.stop();
        signal ReadStream.bufferDone(SUCCESS, samples, wanted);
        signal ReadStream.readDone(SUCCESS, period);
    }

    /* The samples at the edges of a gap would be wrong, so they are made part of it. */
    void markGapUntil(int32_t ticks) {
        if (ticks - latest < CONVERSION_TICKS * 3 / 2) return;
        add(latest + CONVERSION_TICKS, GAP);
        add(ticks - CONVERSION_TICKS, GAP);
    }

    event void Conversions.converted(uint32_t ticks, const int16_t *codes) {
        markGapUntil(ticks - start);
        add(ticks - start, codes);
    }

    task void lookForSilence() {
        markGapUntil(call Alarm.getNow() - start - CONVERSION_TICKS);
        if (isRunning) call Alarm.start(PATIENCE_TICKS);
    }

    async event void Alarm.fired() { post lookForSilence(); }
}
