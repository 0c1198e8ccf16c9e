/* printf as bare bytes on the serial line. The processor waits for each. */
configuration SerialPrintfC {
    provides interface StdControl;
}
implementation {
    components HostBarePrintfP, PlatformSerialC, MainC, HostMainP;

    StdControl = PlatformSerialC;
    HostMainP.PlatformInit -> HostBarePrintfP;
    HostBarePrintfP.Line -> PlatformSerialC;
    HostBarePrintfP.UartByte -> PlatformSerialC;
}
