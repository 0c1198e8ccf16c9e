configuration HalPXA27xSleepC {
    provides interface HalPXA27xSleep as Sleep;
}
implementation {
    components PowerP;

    Sleep = PowerP;
}
