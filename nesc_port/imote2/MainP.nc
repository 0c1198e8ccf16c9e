#include "pxa271.h"

module MainP {
    provides interface Boot;
    uses interface Init as PowerInit;
    uses interface Init as SoftwareInit;
    uses command void runTasks();
}
implementation {
    enum { ONLY_ENABLED_END_IDLE = 1, FREE_OUTPUTS_AND_INPUTS = 0x30, SUPERVISOR_WITHOUT_FIQ = 0x53 };

    /* Until PSSR frees them, the outputs stay as they were in the sleep. */
    void setUpPins() {
        pin_drive(PIN_RADIO_REGULATOR, FALSE);
        pin_drive(PIN_RADIO_RESET, FALSE);
        pin_drive(PIN_RADIO_SELECT, FALSE);
        pin_drive(PIN_SENSOR_SELECT, TRUE);
        PGSR0 = PIN_BIT(PIN_SENSOR_SELECT);
        PSSR = FREE_OUTPUTS_AND_INPUTS;
    }

    int main() @C() @spontaneous() {
        ICMR = 0;
        ICCR = ONLY_ENABLED_END_IDLE;
        setUpPins();
        call PowerInit.init();
        call SoftwareInit.init();
        __nesc_atomic_end(SUPERVISOR_WITHOUT_FIQ);
        signal Boot.booted();
        call runTasks();
        return 0;
    }

    default command error_t SoftwareInit.init() { return SUCCESS; }
    default event void Boot.booted() {}
}
