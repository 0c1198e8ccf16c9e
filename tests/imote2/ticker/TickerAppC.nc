configuration TickerAppC {}
implementation {
    components TickerP, MainC, SerialActiveMessageC as Serial, HalPXA27xSleepC;
    components new Alarm32khzC() as Tick, new Alarm32khzC() as Bedtime;

    MainC.SoftwareInit -> Tick;
    TickerP.Boot -> MainC;
    TickerP.Tick -> Tick;
    TickerP.Bedtime -> Bedtime;
    TickerP.Sleep -> HalPXA27xSleepC;
    TickerP.SerialControl -> Serial;
    TickerP.Report -> Serial.AMSend[1];
    TickerP.Answer -> Serial.AMSend[2];
    TickerP.Question -> Serial.Receive[2];
}
