"""The emulator's side of nesc_port/platform/host/host.h, which describes each name."""

import struct
from enum import IntEnum
from typing import NamedTuple, Self

VERSION = 1
_HEADER = struct.Struct("<HHBBB???bx")
HEADER_BYTES = _HEADER.size


class Request(IntEnum):
    HELLO = 0
    POST = 1
    NOW = 2
    TIMER_START = 3
    TIMER_REPEAT = 4
    TIMER_STOP = 5
    TIMER_RUNNING = 6
    RADIO_START = 7
    RADIO_STOP = 8
    RADIO_SEND = 9
    RADIO_CANCEL = 10
    SERIAL_SEND = 11
    SENSOR_START = 12
    SENSOR_STOP = 13
    SENSOR_READ = 14
    SENSOR_BUFFER = 15
    SENSOR_STREAM = 16
    FETCH = 17
    SPEND = 18
    COMPUTE = 19
    SHOW = 20


class Event(IntEnum):
    BOOTED = 0
    RUN_TASK = 1
    TIMER_FIRED = 2
    RADIO_STARTED = 3
    RADIO_STOPPED = 4
    RADIO_SENT = 5
    RADIO_RECEIVED = 6
    SERIAL_SENT = 7
    SERIAL_RECEIVED = 8
    SENSOR_STARTED = 9
    SENSOR_STOPPED = 10
    READ_DONE = 11
    BUFFER_DONE = 12
    STREAM_DONE = 13


class Header(NamedTuple):
    source: int
    destination: int
    am_type: int
    length: int
    power: int = 0
    wants_ack: bool = False
    skips_backoff: bool = False
    acked: bool = False
    rssi_dbm: int = 0

    @classmethod
    def from_bytes(cls, raw: bytes) -> Self:
        return cls(*_HEADER.unpack(raw))

    def to_bytes(self) -> bytes:
        return _HEADER.pack(*self)
