/* Makes the calls that the PC asks for, and tells of every event. */
configuration RemoteC {}
implementation {
    enum { AM_DATA = 5, AM_ORDER = 6 };
    components RemoteP, MainC, ActiveMessageC, CC2420ActiveMessageC, CC2420ControlC;
    components ActiveMessageAddressC, SystemLowPowerListeningC, TimeSyncMessageC;
    components SerialActiveMessageC, Counter32khz32C, BusyWaitMicroC, new AlarmMilliC();
    components new AMSenderC(AM_DATA), new AMReceiverC(AM_DATA), new SerialAMReceiverC(AM_ORDER);

    MainC.SoftwareInit -> RemoteP;
    RemoteP.Boot -> MainC;
    RemoteP.Orders -> SerialAMReceiverC;
    RemoteP.Radio -> ActiveMessageC;
    RemoteP.Line -> SerialActiveMessageC;
    RemoteP.ToPc -> SerialActiveMessageC.AMSend[AM_ORDER];
    RemoteP.AMSend -> AMSenderC;
    RemoteP.Acks -> AMSenderC;
    RemoteP.Receive -> AMReceiverC;
    RemoteP.AMPacket -> AMReceiverC;
    RemoteP.Listening -> ActiveMessageC;
    RemoteP.System -> SystemLowPowerListeningC;
    RemoteP.PacketLink -> CC2420ActiveMessageC;
    RemoteP.Address -> ActiveMessageAddressC;
    RemoteP.Config -> CC2420ControlC;
    RemoteP.Rssi -> CC2420ControlC;
    RemoteP.Stamp -> ActiveMessageC.PacketTimeStamp32khz;
    RemoteP.StampMilli -> ActiveMessageC.PacketTimeStampMilli;
    RemoteP.TimedSend -> TimeSyncMessageC.TimeSyncAMSendMilli[AM_DATA];
    RemoteP.TimedReceive -> TimeSyncMessageC.Receive[AM_DATA];
    RemoteP.Moment -> TimeSyncMessageC.TimeSyncPacketMilli;
    RemoteP.Counter -> Counter32khz32C;
    RemoteP.BusyWait -> BusyWaitMicroC;
    RemoteP.Alarm -> AlarmMilliC;
}
