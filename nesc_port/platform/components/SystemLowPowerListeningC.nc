#include "CC2420.h"
#include "Lpl.h"

module SystemLowPowerListeningC {
    provides interface SystemLowPowerListening;
}
implementation {
    uint16_t remoteInterval = LPL_DEF_REMOTE_WAKEUP, lingerMs = DELAY_AFTER_RECEIVE;

    command void SystemLowPowerListening.setDefaultRemoteWakeupInterval(uint16_t interval) {
#ifndef HOST_LISTENS_AT_LOW_POWER
        if (interval) host_refuse("a wake-up interval needs -DLOW_POWER_LISTENING");
#endif
        remoteInterval = interval;
    }

    command uint16_t SystemLowPowerListening.getDefaultRemoteWakeupInterval() { return remoteInterval; }
    command void SystemLowPowerListening.setDelayAfterReceive(uint16_t delay) { lingerMs = delay; }
    command uint16_t SystemLowPowerListening.getDelayAfterReceive() { return lingerMs; }
}
