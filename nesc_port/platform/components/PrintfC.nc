#include "printf.h"

/* printf in packets on the serial line. They leave at printfflush, or once the buffer is half full. */
configuration PrintfC {}
implementation {
    components HostPrintfP, new SerialAMSenderC(AM_PRINTF_MSG);

    HostPrintfP.AMSend -> SerialAMSenderC;
}
