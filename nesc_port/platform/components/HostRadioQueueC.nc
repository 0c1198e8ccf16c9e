configuration HostRadioQueueC {
    provides interface AMSend[uint8_t sender];
    uses interface AMSend as Port[uint8_t sender];
}
implementation {
    components new HostSendQueueP(uniqueCount("AMSenderC"));

    AMSend = HostSendQueueP.AMSend;
    Port = HostSendQueueP.Port;
}
