/* A sensing mote. Its address is its sensor's number in the baseline, counted from 1. */
configuration DependShmMoteAppC {}
implementation {
    components RoundP, MainC, FrameRadioC, SamplerC, HalPXA27xSleepC, McuSpeedC;
    components new Alarm32khzC();

    MainC.SoftwareInit -> Alarm32khzC;

    RoundP.Boot -> MainC;
    RoundP.Alarm -> Alarm32khzC;
    RoundP.Sleep -> HalPXA27xSleepC;
    RoundP.McuSpeed -> McuSpeedC;
    RoundP.RadioControl -> FrameRadioC;
    RoundP.FrameRadio -> FrameRadioC;
    RoundP.Sampler -> SamplerC;
}
