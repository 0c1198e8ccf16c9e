/* Of the processor's pins, only the accelerometer's data-ready line is emulated. */
configuration GeneralIOC {
    provides interface GpioInterrupt[uint8_t pin];
}
implementation {
    components HostSensorP, LIS3L02DQInternalC;

    GpioInterrupt = HostSensorP;
}
