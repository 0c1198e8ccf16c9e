configuration MainC {
    provides interface Boot;
    uses interface Init as SoftwareInit;
}
implementation {
    components MainP, HostC, TinySchedulerC;

    Boot = MainP;
    SoftwareInit = MainP.SoftwareInit;
    MainP.Booted -> HostC.HostEvent[HOST_BOOTED];
}
