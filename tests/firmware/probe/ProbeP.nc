module ProbeP {
    uses interface Boot;
    uses interface Timer<TMilli> as Tick;
    uses interface Timer<TMilli> as End;
    uses interface SplitControl as RadioControl;
    uses interface AMSend as First;
    uses interface AMSend as Second;
    uses interface PacketAcknowledgements as Acks;
    uses interface Receive;
    uses interface AMPacket;
    uses interface CC2420Packet;
    uses interface SplitControl as SensorControl;
    uses interface Read<uint16_t> as AccelX;
    uses interface Read<uint16_t> as AccelY;
    uses interface AMSend as Serial;
}
implementation {
    message_t first, second, report;
    uint8_t length, ticks;

    void note(char topic, int16_t value) {
        uint8_t *log = call Serial.getPayload(&report, length + 3);
        log[length++] = topic;
        log[length++] = value >> 8;
        log[length++] = value;
    }

    task void early() { note('t', 1); }
    task void late() { note('t', 2); }

    event void Boot.booted() {
        note('i', TOS_NODE_ID);
        note('p', post early());
        note('p', post late());
        note('p', post early());
        note('s', call First.send(0, &first, 1));
        call Tick.startPeriodic(100);
        call End.startOneShot(1000);
        call RadioControl.start();
        call SensorControl.start();
    }

    event void RadioControl.startDone(error_t error) {
        call Acks.requestAck(&first);
        call CC2420Packet.setPower(&second, 9);
        note('s', call First.send(0, &first, TOSH_DATA_LENGTH + 1));
        note('s', call First.send(0, &first, 1));
        note('s', call First.send(0, &first, 1));
        note('s', call Second.send(AM_BROADCAST_ADDR, &second, 2));
    }

    event void First.sendDone(message_t *sent, error_t error) { note('1', call Acks.wasAcked(sent)); }
    event void Second.sendDone(message_t *sent, error_t error) { note('2', call Acks.wasAcked(sent)); }

    event message_t *Receive.receive(message_t *message, void *payload, uint8_t size) {
        note('r', call AMPacket.source(message));
        note('r', ((uint8_t *)payload)[size - 1]);
        note('r', call CC2420Packet.getRssi(message));
        return message;
    }

    event void Tick.fired() {
        if (ticks == 0) call AccelY.read();
        note('k', call Tick.getNow());
        if (++ticks == 2) call Tick.stop();
        note('k', call Tick.isRunning());
    }

    event void SensorControl.startDone(error_t error) {}
    event void AccelX.readDone(error_t result, uint16_t value) { note('x', value); }
    event void AccelY.readDone(error_t result, uint16_t value) { note('y', value); }
    event void End.fired() { call Serial.send(0, &report, length); }

    event void Serial.sendDone(message_t *sent, error_t error) {}
    event void RadioControl.stopDone(error_t error) {}
    event void SensorControl.stopDone(error_t error) {}
}
