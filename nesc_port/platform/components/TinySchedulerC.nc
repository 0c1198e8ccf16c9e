/* Tasks wait in the emulated processor's queue, in turn with the drivers' events. */
configuration TinySchedulerC {
    provides interface TaskBasic[uint8_t id];
}
implementation {
    components HostSchedulerP, HostC;

    TaskBasic = HostSchedulerP;
    HostSchedulerP.Run -> HostC.HostEvent[HOST_RUN_TASK];
}
