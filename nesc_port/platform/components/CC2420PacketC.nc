configuration CC2420PacketC {
    provides interface CC2420Packet;
    provides interface PacketAcknowledgements as Acks;
}
implementation {
    components HostMessageP;

    CC2420Packet = HostMessageP;
    Acks = HostMessageP;
}
