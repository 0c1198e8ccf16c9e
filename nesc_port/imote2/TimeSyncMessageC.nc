#include "TimeSyncMessage.h"
#include "Timer.h"

/* Messages that carry a moment from one mote's 32 kHz time to another's, as in TEP 133. */
configuration TimeSyncMessageC {
    provides interface TimeSyncAMSend<T32khz, uint32_t> as TimeSyncAMSend32khz[am_id_t type];
    provides interface TimeSyncPacket<T32khz, uint32_t> as TimeSyncPacket32khz;
    provides interface Receive[am_id_t type];
}
implementation {
    components PortableStampP, CC2420ActiveMessageC as Radio;

    TimeSyncAMSend32khz = PortableStampP.Send;
    TimeSyncPacket32khz = PortableStampP.Stamp;
    Receive = PortableStampP.Receive;
    PortableStampP.Outer -> Radio;
    PortableStampP.OuterPacket -> Radio;
    PortableStampP.OuterSend -> Radio.AMSend[AM_TIMESYNCMSG];
    PortableStampP.OuterReceive -> Radio.Receive[AM_TIMESYNCMSG];
}
