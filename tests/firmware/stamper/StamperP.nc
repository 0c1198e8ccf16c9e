module StamperP {
    uses interface Boot;
    uses interface HalPXA27xSleep as Sleep;
    uses interface Alarm<T32khz, uint32_t>;
    uses interface SplitControl as RadioControl;
    uses interface TimeSyncAMSend<T32khz, uint32_t> as Send;
    uses interface TimeSyncPacket<T32khz, uint32_t> as Stamp;
    uses interface Receive;
    uses interface PacketAcknowledgements as Acks;
    uses interface CC2420Packet;
    uses interface RadioBackoff;
    uses interface SplitControl as SensorControl;
    uses interface ReadStream<uint16_t> as Stream;
    uses interface StreamTrim;
}
implementation {
    enum { HAS_SLEPT = 77 };
    uint8_t mark __attribute__((section(".noinit")));
    message_t answer;
    uint16_t samples[10];

    event void Boot.booted() {
        dbg("boot", "%u %u\n", mark == HAS_SLEPT, call Alarm.getNow());
        if (mark != HAS_SLEPT) {
            mark = HAS_SLEPT;
            call Sleep.sleepMillis(990);
        }
        call RadioControl.start();
        call SensorControl.start();
    }

    event message_t *Receive.receive(message_t *message, void *payload, uint8_t length) {
        uint32_t moment = call Stamp.eventTime(message);
        dbg("heard", "%u %u %u\n", call Stamp.isValid(message), moment, length);
        dbg("sent", "%u\n", call Send.send(0, &answer, call Send.maxPayloadLength() + 1, moment));
        memcpy(call Send.getPayload(&answer, length), payload, length);
        call Acks.requestAck(&answer);
        call CC2420Packet.setPower(&answer, 11);
        dbg("sent", "%u\n", call Send.send(0, &answer, length, moment));
        dbg("sent", "%u\n", call Send.send(0, &answer, length, moment + 1000));
        return message;
    }

    event void Send.sendDone(message_t *sent, error_t error) {
        dbg("done", "%u %u\n", error, call Acks.wasAcked(sent));
    }

    async event void RadioBackoff.requestInitialBackoff(message_t *message) {
        call RadioBackoff.setInitialBackoff(3276);
    }

    event void SensorControl.startDone(error_t error) {
        call StreamTrim.set(-123456);
        call Stream.postBuffer(samples, 10);
        call Stream.read(10000);
    }

    async event void RadioBackoff.requestCongestionBackoff(message_t *message) {}
    async event void RadioBackoff.requestCca(message_t *message) {}
    async event void Alarm.fired() {}
    event void Stream.bufferDone(error_t error, uint16_t *buffer, uint16_t count) {}
    event void Stream.readDone(error_t error, uint32_t periodUs) {}
    event void RadioControl.startDone(error_t error) {}
    event void RadioControl.stopDone(error_t error) {}
    event void SensorControl.stopDone(error_t error) {}
}
