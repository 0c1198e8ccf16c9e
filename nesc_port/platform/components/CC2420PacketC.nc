configuration CC2420PacketC {
    provides interface CC2420Packet;
}
implementation {
    components MessageP;

    CC2420Packet = MessageP;
}
