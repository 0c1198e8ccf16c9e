configuration MainC {
    provides interface Boot;
    uses interface Init as SoftwareInit;
}
implementation {
    components MainP, PowerP, TinySchedulerC;

    Boot = MainP;
    SoftwareInit = MainP.SoftwareInit;
    MainP.PowerInit -> PowerP;
    MainP.runTasks -> TinySchedulerC.run;
}
