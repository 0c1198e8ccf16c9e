configuration MainC {
    provides interface Boot;
    uses interface Init as SoftwareInit;
}
implementation {
    components HostMainP, HostC, TinySchedulerC;

    Boot = HostMainP;
    SoftwareInit = HostMainP.SoftwareInit;
    HostMainP.Booted -> HostC.HostEvent[HOST_BOOTED];
}
