generic module HostGlobalTimeP(typedef precision, uint16_t hz) {
    provides interface Init;
    provides interface StdControl;
    provides interface GlobalTime<precision>;
    uses interface Boot;
}
implementation {
    command error_t Init.init() { return SUCCESS; }
    command error_t StdControl.start() { return SUCCESS; }
    command error_t StdControl.stop() { return SUCCESS; }
    event void Boot.booted() {}

    async command uint32_t GlobalTime.getLocalTime() {
        return host_request(HOST_LOCAL_TIME, hz, 0, NULL);
    }

    async command error_t GlobalTime.getGlobalTime(uint32_t *time) {
        *time = call GlobalTime.getLocalTime();
        return call GlobalTime.local2Global(time);
    }

    async command error_t GlobalTime.local2Global(uint32_t *time) {
        *time = host_request(HOST_TO_GLOBAL, hz, *time, NULL);
        return SUCCESS;
    }

    async command error_t GlobalTime.global2Local(uint32_t *time) {
        *time = host_request(HOST_TO_LOCAL, hz, *time, NULL);
        return SUCCESS;
    }
}
