/* Tasks wait in the emulated processor's queue, in turn with the drivers' events. */
configuration TinySchedulerC {
    provides interface TaskBasic[uint8_t id];
}
implementation {
    components SchedulerP, HostC;

    TaskBasic = SchedulerP;
    SchedulerP.Run -> HostC.HostEvent[HOST_RUN_TASK];
}
