/* Uses the platform's contracts, and writes what it saw to the serial line. */
configuration ProbeAppC {}
implementation {
    components ProbeP, MainC, ActiveMessageC, SerialActiveMessageC, CC2420PacketC;
    components new AMSenderC(1) as First, new AMSenderC(1) as Second, new AMReceiverC(2);
    components new TimerMilliC() as Tick, new TimerMilliC() as End, new LIS3L02DQC();

    ProbeP.Boot -> MainC;
    ProbeP.Tick -> Tick;
    ProbeP.End -> End;
    ProbeP.RadioControl -> ActiveMessageC;
    ProbeP.First -> First;
    ProbeP.Second -> Second;
    ProbeP.Acks -> First;
    ProbeP.Receive -> AMReceiverC;
    ProbeP.AMPacket -> AMReceiverC;
    ProbeP.CC2420Packet -> CC2420PacketC;
    ProbeP.SensorControl -> LIS3L02DQC;
    ProbeP.AccelX -> LIS3L02DQC.AccelX;
    ProbeP.AccelY -> LIS3L02DQC.AccelY;
    ProbeP.Serial -> SerialActiveMessageC.AMSend[9];
}
