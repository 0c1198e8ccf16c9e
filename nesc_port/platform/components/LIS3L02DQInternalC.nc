#include "im2sb.h"

configuration LIS3L02DQInternalC {
    provides interface SplitControl;
    provides interface HplLIS3L02DQ[uint8_t client];
}
implementation {
    components HostSensorP, HostC;

    SplitControl = HostSensorP;
    HplLIS3L02DQ = HostSensorP;
    HostSensorP.Started -> HostC.HostEvent[HOST_SENSOR_STARTED];
    HostSensorP.Stopped -> HostC.HostEvent[HOST_SENSOR_STOPPED];
    HostSensorP.Converted -> HostC.HostEvent[HOST_DATA_READY];
}
