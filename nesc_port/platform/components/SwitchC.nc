/* SplitControl of the radio or the accelerometer. */
generic configuration SwitchC(uint8_t start, uint8_t started, uint8_t stop, uint8_t stopped) {
    provides interface SplitControl;
}
implementation {
    components new SwitchP(start, stop), HostC;

    SplitControl = SwitchP;
    SwitchP.Started -> HostC.HostEvent[started];
    SwitchP.Stopped -> HostC.HostEvent[stopped];
}
