module HostMainP {
    provides interface Boot;
    uses interface Init as SoftwareInit;
    uses interface HostEvent as Booted;
}
implementation {
    event void Booted.happened(uint32_t a, uint32_t b) {
        TOS_NODE_ID = host_request(HOST_HELLO, HOST_VERSION, 0, NULL);
        call SoftwareInit.init();
        signal Boot.booted();
    }

    default command error_t SoftwareInit.init() { return SUCCESS; }
    default event void Boot.booted() {}
}
