generic module HostCounterP(typedef precision) {
    provides interface Init;
    provides interface Counter<precision, uint32_t>;
    provides interface LocalTime<precision>;
    uses interface Alarm<precision, uint32_t>;
}
implementation {
    norace uint32_t half; /* the top bit of the count when the alarm was set */

    /* An alarm cannot wait for a whole turn of the count, so it waits for each half. */
    void watch() {
        half = call Alarm.getNow() & 0x80000000UL;
        call Alarm.startAt(half, 0x80000000UL);
    }

    command error_t Init.init() {
        watch();
        return SUCCESS;
    }

    async event void Alarm.fired() {
        const bool hasWrapped = call Counter.isOverflowPending();
        watch();
        if (hasWrapped) signal Counter.overflow();
    }

    async command uint32_t Counter.get() { return call Alarm.getNow(); }
    async command uint32_t LocalTime.get() { return call Alarm.getNow(); }
    async command bool Counter.isOverflowPending() { return call Alarm.getNow() < half; }
    async command void Counter.clearOverflow() { watch(); }

    default async event void Counter.overflow() {}
}
