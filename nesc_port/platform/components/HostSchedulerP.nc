module HostSchedulerP {
    provides interface TaskBasic[uint8_t id];
    uses interface HostEvent as Run;
}
implementation {
    async command error_t TaskBasic.postTask[uint8_t id]() {
        return host_request(HOST_POST, id, 0, NULL);
    }

    event void Run.happened(uint32_t id, uint32_t unused) {
        signal TaskBasic.runTask[id]();
    }

    default event void TaskBasic.runTask[uint8_t id]() {}
}
