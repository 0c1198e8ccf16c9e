configuration MainC {
    provides interface Boot;
    uses interface Init as SoftwareInit;
}
implementation {
    components HostMainP, HostSchedulerP, HostC, TinySchedulerC;

    Boot = HostMainP;
    SoftwareInit = HostMainP.SoftwareInit;
    HostMainP.hasTasks -> HostSchedulerP.hasTasks;
    HostMainP.Booted -> HostC.HostEvent[HOST_BOOTED];
}
