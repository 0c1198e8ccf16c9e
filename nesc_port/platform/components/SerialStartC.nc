/* Starts the serial line at boot. */
configuration SerialStartC {}
implementation {
    components HostSerialStartP, MainC, SerialActiveMessageC;

    HostSerialStartP.Boot -> MainC;
    HostSerialStartP.Line -> SerialActiveMessageC;
}
