configuration EchoAppC {}
implementation {
    components EchoP, MainC, CC2420ActiveMessageC as Radio, TimeSyncMessageC as Timed;

    EchoP.Boot -> MainC;
    EchoP.RadioControl -> Radio;
    EchoP.AMPacket -> Radio;
    EchoP.Acks -> Radio;
    EchoP.Send -> Radio.AMSend[5];
    EchoP.Receive -> Radio.Receive[5];
    EchoP.TimedSend -> Timed.TimeSyncAMSend32khz[5];
    EchoP.TimedReceive -> Timed.Receive[5];
    EchoP.Stamp -> Timed;
}
