configuration HostSerialQueueC {
    provides interface AMSend[uint8_t sender];
    uses interface AMSend as Port[uint8_t sender];
}
implementation {
    components new HostSendQueueP(uniqueCount("SerialAMSenderC"));

    AMSend = HostSendQueueP.AMSend;
    Port = HostSendQueueP.Port;
}
