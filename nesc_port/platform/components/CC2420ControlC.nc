configuration CC2420ControlC {
    provides interface CC2420Config;
    provides interface Read<uint16_t> as ReadRssi;
}
implementation {
    components HostRadioConfigP, ActiveMessageAddressC, LocalIeeeEui64C, MainC, HostMainP;

    CC2420Config = HostRadioConfigP;
    ReadRssi = HostRadioConfigP;
    HostMainP.PlatformInit -> HostRadioConfigP;
    HostRadioConfigP.Address -> ActiveMessageAddressC;
    HostRadioConfigP.LocalIeeeEui64 -> LocalIeeeEui64C;
}
