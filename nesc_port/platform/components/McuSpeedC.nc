/* The emulator picks the clock for each kernel that it bills, so this has nothing to do. */
module McuSpeedC {
    provides interface McuSpeed;
}
implementation {
    command void McuSpeed.setFast(bool fast) {}
}
