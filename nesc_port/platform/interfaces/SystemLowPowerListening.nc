/* All in milliseconds. */
interface SystemLowPowerListening {
    /* For the messages of an AMSenderC. */
    command void setDefaultRemoteWakeupInterval(uint16_t interval);
    command uint16_t getDefaultRemoteWakeupInterval();
    /* How long the radio stays on after a busy channel, a reception or a send. */
    command void setDelayAfterReceive(uint16_t delay);
    command uint16_t getDelayAfterReceive();
}
