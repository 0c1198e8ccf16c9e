#include "AM.h"
#include "CC2420.h"

/* From the top: active messages, retries, low-power listening, the radio. */
configuration CC2420ActiveMessageC {
    provides interface SplitControl;
    provides interface AMSend[am_id_t type];
    provides interface Receive[am_id_t type];
    provides interface Receive as Snoop[am_id_t type];
    provides interface RadioBackoff[am_id_t type];
    provides interface SendNotifier[am_id_t type];
    provides interface Packet;
    provides interface AMPacket;
    provides interface PacketAcknowledgements;
    provides interface CC2420Packet;
    provides interface LinkPacketMetadata;
    provides interface LowPowerListening;
    provides interface PacketLink;
}
implementation {
    components new HostPortP(TRUE) as Port, HostRadioP, PortableMessageC, HostAbsentLayersP, HostC;
    components CC2420ControlC, CC2420PacketC;

    AMSend = Port;
    Receive = Port.Receive;
    Snoop = Port.Snoop;
    SendNotifier = Port;
    RadioBackoff = HostRadioP.RadioBackoff;
    Packet = PortableMessageC;
    AMPacket = PortableMessageC;
    PacketAcknowledgements = CC2420PacketC;
    CC2420Packet = CC2420PacketC;
    LinkPacketMetadata = CC2420PacketC;
    Port.Packet -> PortableMessageC;
    Port.AMPacket -> PortableMessageC;
    HostRadioP.AMPacket -> PortableMessageC;
    HostRadioP.Config -> CC2420ControlC;
    HostRadioP.Started -> HostC.HostEvent[HOST_RADIO_STARTED];
    HostRadioP.Stopped -> HostC.HostEvent[HOST_RADIO_STOPPED];
    HostRadioP.Congested -> HostC.HostEvent[HOST_RADIO_CONGESTED];
    HostRadioP.Sent -> HostC.HostEvent[HOST_RADIO_SENT];
    HostRadioP.Received -> HostC.HostEvent[HOST_RADIO_RECEIVED];

#ifdef HOST_LISTENS_AT_LOW_POWER
    components HostListeningP as Listener, SystemLowPowerListeningC, RandomC;
    components new TimerMilliC() as Wake, new TimerMilliC() as Linger, new TimerMilliC() as Repeating;

    LowPowerListening = Listener;
    Listener.Power -> HostRadioP;
    Listener.Radio -> HostRadioP;
    Listener.RadioBackoff -> HostRadioP.StackBackoff;
    Listener.System -> SystemLowPowerListeningC;
    Listener.AMPacket -> PortableMessageC;
    Listener.Random -> RandomC;
    Listener.Wake -> Wake;
    Listener.Linger -> Linger;
    Listener.Repeating -> Repeating;
#else
    components HostRadioP as Listener;

    LowPowerListening = HostAbsentLayersP;
#endif
    SplitControl = Listener.SplitControl;

#ifdef PACKET_LINK
    components HostRetryP, new TimerMilliC() as RetryDelay;

    PacketLink = HostRetryP;
    Port.Link -> HostRetryP.Link;
    HostRetryP.Below -> Listener.Link;
    HostRetryP.Delay -> RetryDelay;
#else
    PacketLink = HostAbsentLayersP;
    Port.Link -> Listener.Link;
#endif
}
