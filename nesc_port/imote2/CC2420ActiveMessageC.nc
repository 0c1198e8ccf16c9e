#include "AM.h"
#include "pxa271.h"

configuration CC2420ActiveMessageC {
    provides interface SplitControl;
    provides interface AMSend[am_id_t type];
    provides interface Receive[am_id_t type];
    provides interface RadioBackoff[am_id_t type];
    provides interface Packet;
    provides interface AMPacket;
    provides interface PacketAcknowledgements;
    provides interface CC2420Packet;
}
implementation {
    components RadioControlP, RadioSendP, RadioReceiveP;
    components PortableMessageC, CC2420PacketC, InterruptsC, MainC;
    components new Alarm32khzC() as SwitchAlarm, new Alarm32khzC() as SendAlarm;

    SplitControl = RadioControlP;
    AMSend = RadioSendP;
    RadioBackoff = RadioSendP;
    Receive = RadioReceiveP;
    Packet = PortableMessageC;
    AMPacket = PortableMessageC;
    PacketAcknowledgements = CC2420PacketC;
    CC2420Packet = CC2420PacketC;

    MainC.SoftwareInit -> RadioControlP;
    MainC.SoftwareInit -> RadioReceiveP;
    MainC.SoftwareInit -> SendAlarm;
    RadioControlP.Alarm -> SwitchAlarm;
    RadioControlP.Transmitter -> RadioSendP;
    RadioSendP.Alarm -> SendAlarm;
    RadioReceiveP.Transmitter -> RadioSendP;
    RadioReceiveP.PinEdge -> InterruptsC.Interrupt[IRQ_PINS];
}
