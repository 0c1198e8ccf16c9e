/* A sensing mote. Its address is its sensor's number in the baseline, counted from 1. */
configuration DependShmMoteAppC {}
implementation {
    components RoundP, MainC, FrameRadioC, SamplerC, HalPXA27xSleepC;
    components new Alarm32khzC();

    MainC.SoftwareInit -> Alarm32khzC;

    RoundP.Boot -> MainC;
    RoundP.Alarm -> Alarm32khzC;
    RoundP.Sleep -> HalPXA27xSleepC;
    RoundP.RadioControl -> FrameRadioC;
    RoundP.FrameRadio -> FrameRadioC;
    RoundP.Sampler -> SamplerC;
}
