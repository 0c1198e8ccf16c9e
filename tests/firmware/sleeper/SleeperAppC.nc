/* Tells what each boot finds. Mote 1 sleeps lightly, 2 deeply, 3 only waits, 4 leaves its radio
 * on, and 5 reads the accelerometer as fast as it can. */
configuration SleeperAppC {}
implementation {
    components SleeperP, MainC, HalPXA27xSleepC, TimeSyncC, ActiveMessageC;
    components new TimerMilliC(), new LIS3L02DQC();

    SleeperP.Boot -> MainC;
    SleeperP.Sleep -> HalPXA27xSleepC;
    SleeperP.GlobalTime -> TimeSyncC;
    SleeperP.Radio -> ActiveMessageC;
    SleeperP.Timer -> TimerMilliC;
    SleeperP.Sensor -> LIS3L02DQC;
    SleeperP.Read -> LIS3L02DQC.AccelX;
}
