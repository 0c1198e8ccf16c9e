#include "Timer.h"

module RemoteP {
    provides interface Init;
    uses {
        interface Boot;
        interface Receive as Orders;
        interface SplitControl as Radio;
        interface SplitControl as Line;
        interface AMSend as ToPc;
        interface AMSend;
        interface PacketAcknowledgements as Acks;
        interface Receive;
        interface AMPacket;
        interface LowPowerListening as Listening;
        interface SystemLowPowerListening as System;
        interface PacketLink;
        interface ActiveMessageAddress as Address;
        interface CC2420Config as Config;
        interface Read<uint16_t> as Rssi;
        interface PacketTimeStamp<T32khz, uint32_t> as Stamp;
        interface PacketTimeStamp<TMilli, uint32_t> as StampMilli;
        interface TimeSyncAMSend<TMilli, uint32_t> as TimedSend;
        interface Receive as TimedReceive;
        interface TimeSyncPacket<TMilli, uint32_t> as Moment;
        interface Counter<T32khz, uint32_t>;
        interface BusyWait<TMicro, uint16_t>;
        interface Alarm<TMilli, uint32_t>;
    }
}
implementation {
    typedef nx_struct { nx_uint8_t letter; nx_uint16_t a, b; } order_t;
    message_t outgoing;
    bool isPrepared;

    task void prepare() { isPrepared = TRUE; }
    command error_t Init.init() { return post prepare(); }

    event void Boot.booted() {
        dbg("booted", "%d", isPrepared);
        call Radio.start();
    }

    error_t obey(char letter, uint16_t a, uint16_t b) {
        switch (letter) {
        case 'l': call Listening.setLocalWakeupInterval(a); break;
        case 'r': call Listening.setRemoteWakeupInterval(&outgoing, a); break;
        case 'd': call System.setDefaultRemoteWakeupInterval(a); break;
        case 'k': return call Acks.requestAck(&outgoing);
        case 's': return call AMSend.send(a, &outgoing, b);
        case 'c': return call AMSend.cancel(&outgoing);
        case 'o': return a ? call Radio.start() : call Radio.stop();
        case 'p': call PacketLink.setRetries(&outgoing, a); call PacketLink.setRetryDelay(&outgoing, b); break;
        case 'a': call Address.setAddress(b, a); break;
        case 'h': call Config.setChannel(a); return call Config.sync();
        case 'n': call Config.setAutoAck(FALSE, FALSE); return call Config.sync();
        case 'e': return call Rssi.read();
        case 't': return call TimedSend.send(a, &outgoing, 0, b);
        case 'w': call BusyWait.wait(a); break;
        case 'm': call Alarm.start(a); break;
        case 'x': call Line.stop(); return call ToPc.send(0, &outgoing, 0);
        }
        return SUCCESS;
    }

    event message_t *Orders.receive(message_t *message, void *payload, uint8_t length) {
        order_t *order = payload;
        dbg("result", "%d", obey(order->letter, order->a, order->b));
        return message;
    }

    event void AMSend.sendDone(message_t *message, error_t error) {
        dbg("sent", "%d %d %d", error, call Acks.wasAcked(message), call PacketLink.getRetries(message));
        dbg("stamp", "%u %u", call Stamp.timestamp(message), call StampMilli.timestamp(message));
    }

    event message_t *Receive.receive(message_t *message, void *payload, uint8_t length) {
        dbg("heard", "%d %d", call AMPacket.source(message), call AMPacket.group(message));
        dbg("stamp", "%u %u", call Stamp.timestamp(message), call StampMilli.timestamp(message));
        return message;
    }

    event message_t *TimedReceive.receive(message_t *message, void *payload, uint8_t length) {
        dbg("moment", "%u", call Moment.eventTime(message));
        return message;
    }

    event void TimedSend.sendDone(message_t *message, error_t error) { dbg("timed", "%d", error); }
    event void Radio.startDone(error_t error) { dbg("radio", "1"); }
    event void Radio.stopDone(error_t error) { dbg("radio", "0"); }
    event void Rssi.readDone(error_t error, uint16_t value) { dbg("rssi", "%d %d", error, value); }
    async event void Counter.overflow() { dbg("overflow", "%u", call Counter.get()); }
    async event void Alarm.fired() { dbg("alarm", "%u", call Alarm.getNow()); }
    async event void Address.changed() { dbg("address", "%d", call Address.amAddress()); }
    event void Config.syncDone(error_t error) {}
    event void Line.startDone(error_t error) {}
    event void Line.stopDone(error_t error) {}
    event void ToPc.sendDone(message_t *message, error_t error) {}
}
