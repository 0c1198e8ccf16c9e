module HostRadioControlP {
    provides interface SplitControl;
    uses interface HostEvent as Started;
    uses interface HostEvent as Stopped;
}
implementation {
    command error_t SplitControl.start() { return host_request(HOST_RADIO_START, 0, 0, NULL); }
    command error_t SplitControl.stop() { return host_request(HOST_RADIO_STOP, 0, 0, NULL); }

    event void Started.happened(uint32_t error, uint32_t unused) {
        signal SplitControl.startDone(error);
    }

    event void Stopped.happened(uint32_t error, uint32_t unused) {
        signal SplitControl.stopDone(error);
    }

    default event void SplitControl.startDone(error_t error) {}
    default event void SplitControl.stopDone(error_t error) {}
}
