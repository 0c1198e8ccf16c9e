/* After a second, each mote goes wrong in the way that its address chooses. Mote 0 stays well. */
configuration FaultyAppC {}
implementation {
    components FaultyP, MainC, ActiveMessageC, CC2420ActiveMessageC, CC2420ControlC, SerialPrintfC;
    components new TimerMilliC(), new SerialAMReceiverC(1), new QueueC(uint8_t, 2);

    FaultyP.Boot -> MainC;
    FaultyP.Timer -> TimerMilliC;
    FaultyP.Packet -> ActiveMessageC;
    FaultyP.LowPowerListening -> ActiveMessageC;
    FaultyP.PacketLink -> CC2420ActiveMessageC;
    FaultyP.Config -> CC2420ControlC;
    FaultyP.Receive -> SerialAMReceiverC;
    FaultyP.Queue -> QueueC;
}
