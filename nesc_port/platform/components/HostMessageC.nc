configuration HostMessageC {
    provides interface Packet;
    provides interface AMPacket;
}
implementation {
    components HostMessageP, ActiveMessageAddressC;

    Packet = HostMessageP;
    AMPacket = HostMessageP;
    HostMessageP.Address -> ActiveMessageAddressC;
}
