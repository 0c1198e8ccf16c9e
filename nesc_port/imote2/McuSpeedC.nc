configuration McuSpeedC {
    provides interface McuSpeed;
}
implementation {
    components PowerP;

    McuSpeed = PowerP;
}
