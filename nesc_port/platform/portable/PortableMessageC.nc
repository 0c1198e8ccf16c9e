configuration PortableMessageC {
    provides interface Packet;
    provides interface AMPacket;
}
implementation {
    components PortableMessageP, ActiveMessageAddressC;

    Packet = PortableMessageP;
    AMPacket = PortableMessageP;
    PortableMessageP.Address -> ActiveMessageAddressC;
}
