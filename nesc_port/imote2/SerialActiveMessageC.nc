#include "Serial.h"
#include "pxa271.h"

configuration SerialActiveMessageC {
    provides interface SplitControl;
    provides interface AMSend[am_id_t type];
    provides interface Receive[am_id_t type];
    provides interface Packet;
    provides interface AMPacket;
}
implementation {
    components SerialP, UartP, PortableMessageC, InterruptsC;

    SplitControl = UartP;
    AMSend = SerialP;
    Receive = SerialP;
    Packet = PortableMessageC;
    AMPacket = PortableMessageC;
    SerialP.Uart -> UartP;
    UartP.Interrupt -> InterruptsC.Interrupt[IRQ_UART];
}
