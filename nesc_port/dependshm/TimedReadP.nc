#include "Timer.h"
#include "dependshm.h"

/* A stream of one buffer from single reads of the 12-bit LIS3L02DQ. The period must be whole
 * milliseconds. A read that fails, or is still under way at the next tick, leaves a gap. */
module TimedReadP {
    provides interface ReadStream<uint16_t>;
    uses interface Timer<TMilli>;
    uses interface Read<uint16_t>;
}
implementation {
    enum { SIGN_BIT = 1 << 11 };
    uint16_t *samples;
    uint16_t wanted, ticks, slot; /* `slot` awaits the read that is under way */
    uint32_t period;
    bool reading;

    void finishIfFull() {
        if (ticks < wanted || reading) return;
        signal ReadStream.bufferDone(SUCCESS, samples, wanted);
        signal ReadStream.readDone(SUCCESS, period);
    }

    void tick() {
        samples[ticks] = (uint16_t)DSH_NO_SAMPLE;
        if (!reading && call Read.read() == SUCCESS) {
            reading = TRUE;
            slot = ticks;
        }
        if (++ticks == wanted) call Timer.stop();
        finishIfFull();
    }

    task void firstTick() { tick(); }

    command error_t ReadStream.postBuffer(uint16_t *buffer, uint16_t count) {
        if (call Timer.isRunning() || reading) return EBUSY;
        samples = buffer;
        wanted = count;
        return count ? SUCCESS : ESIZE;
    }

    command error_t ReadStream.read(uint32_t periodUs) {
        if (call Timer.isRunning() || reading) return EBUSY;
        if (!wanted || !periodUs || periodUs % 1000) return EINVAL;
        period = periodUs;
        ticks = 0;
        call Timer.startPeriodic(periodUs / 1000);
        return post firstTick();
    }

    event void Timer.fired() { tick(); }

    event void Read.readDone(error_t result, uint16_t code) {
        reading = FALSE;
        if (result == SUCCESS) samples[slot] = (code & (SIGN_BIT - 1)) - (code & SIGN_BIT);
        finishIfFull();
    }
}
