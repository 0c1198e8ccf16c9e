/* A sensing mote. Its address is its sensor's number in the baseline, counted from 1. */
configuration DependShmMoteAppC {}
implementation {
    components RoundP, MainC, FrameRadioC, SamplerC, TimeSyncC, new TimerMilliC();

    MainC.SoftwareInit -> TimeSyncC;
    TimeSyncC.Boot -> MainC;

    RoundP.Boot -> MainC;
    RoundP.GlobalTime -> TimeSyncC;
    RoundP.Timer -> TimerMilliC;
    RoundP.RadioControl -> FrameRadioC;
    RoundP.FrameRadio -> FrameRadioC;
    RoundP.Sampler -> SamplerC;
}
