module HostMainP {
    provides interface Boot;
    uses interface Init as PlatformInit;
    uses interface Init as SoftwareInit;
    uses interface HostEvent as Booted;
    uses command bool hasTasks();
}
implementation {
    task void bootLater();

    /* As in TinyOS, the tasks that the components post as they start all run first. */
    void boot() {
        if (call hasTasks()) post bootLater();
        else signal Boot.booted();
    }

    task void bootLater() { boot(); }

    event void Booted.happened(uint32_t a, uint32_t b) {
        TOS_NODE_ID = host_address = host_request(HOST_HELLO, HOST_VERSION, 0, NULL);
        call PlatformInit.init();
        call SoftwareInit.init();
        boot();
    }

    default command error_t PlatformInit.init() { return SUCCESS; }
    default command error_t SoftwareInit.init() { return SUCCESS; }
    default event void Boot.booted() {}
}
