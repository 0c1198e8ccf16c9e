/* Uses what TinyOS's own sample applications use. Each mote sends its readings to mote 0, which
 * passes them to the serial line. The others overhear. */
configuration TourC {}
implementation {
    enum { AM_READING = 6 };
    components TourP, MainC, LedsC, RandomC, LocalTimeMilliC, new TimerMilliC(), new DemoSensorC();
    components ActiveMessageC, CC2420ActiveMessageC, SerialActiveMessageC;
    components new AMSenderC(AM_READING), new AMReceiverC(AM_READING), new AMSnooperC(AM_READING);
    components new SerialAMSenderC(AM_READING), new SerialAMReceiverC(AM_READING);
    components new QueueC(message_t *, 4), new PoolC(message_t, 4);

    MainC.Boot <- TourP;
    TourP.Leds -> LedsC;
    TourP.Random -> RandomC;
    TourP.LocalTime -> LocalTimeMilliC;
    TourP.Timer -> TimerMilliC;
    TourP.Read -> DemoSensorC;
    TourP.Control -> ActiveMessageC;
    TourP.Control -> SerialActiveMessageC;
    TourP.AMSend -> AMSenderC;
    TourP.Packet -> AMSenderC;
    TourP.AMPacket -> AMSenderC;
    TourP.Backoff -> CC2420ActiveMessageC.RadioBackoff[AM_READING];
    TourP.Receive -> AMReceiverC;
    TourP.Snoop -> AMSnooperC;
    TourP.ToPc -> SerialAMSenderC;
    TourP.FromPc -> SerialAMReceiverC;
    TourP.Queue -> QueueC;
    TourP.Pool -> PoolC;
}
