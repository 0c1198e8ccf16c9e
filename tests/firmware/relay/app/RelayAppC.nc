/* Each mote sends its address up a tree, and the root prints what comes. It echoes the PC, too. */
configuration RelayAppC {}
implementation {
    components RelayP, MainC, TreeC, TimeSyncC, PrintfC, SerialStartC, new TimerMilliC();
    components new SerialAMSenderC(8), new SerialAMReceiverC(8);

    RelayP.Boot -> MainC;
    RelayP.Tree -> TreeC;
    RelayP.GlobalTime -> TimeSyncC;
    RelayP.Timer -> TimerMilliC;
    RelayP.ToPc -> SerialAMSenderC;
    RelayP.FromPc -> SerialAMReceiverC;
}
