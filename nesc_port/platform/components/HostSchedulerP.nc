module HostSchedulerP {
    provides interface TaskBasic[uint8_t id];
    provides command bool hasTasks();
    uses interface HostEvent as Run;
}
implementation {
    norace uint16_t waiting;

    /* The task is counted first, since an idle processor runs it before the request returns. */
    async command error_t TaskBasic.postTask[uint8_t id]() {
        error_t error;
        waiting++;
        error = host_request(HOST_POST, id, 0, NULL);
        if (error != SUCCESS) waiting--;
        return error;
    }

    command bool hasTasks() { return waiting > 0; }

    event void Run.happened(uint32_t id, uint32_t unused) {
        waiting--;
        signal TaskBasic.runTask[id]();
    }

    default event void TaskBasic.runTask[uint8_t id]() {}
}
