"""Messages of any length, cut into full frames that relays pass on unopened."""

import struct
from collections import defaultdict

import numpy as np

from pydependshm.arrays import BoolArray
from pydependshm.emulator import MAX_PAYLOAD

# AM types. LAST is added to a stream's final frame, after which the receiver may sleep.
TO_BASE = 0x50
TO_NEIGHBOUR = 0x52
LAST = 1

_HEADER = struct.Struct("<HBH")  # origin; round; part * 2 + topic
PART_BYTES = MAX_PAYLOAD - _HEADER.size
MAX_MESSAGE_BYTES = PART_BYTES << 15


def count_frames(size: int) -> int:
    return -(-size // PART_BYTES)


def cut(message: bytes, origin: int, round_index: int, topic: int = 0) -> list[bytes]:
    """The `origin` is a sensor, from 1. It may have two messages a round, with topics 0 and 1."""
    return [
        _HEADER.pack(origin, round_index & 0xFF, 2 * part + topic) + message[at : at + PART_BYTES]
        for part, at in enumerate(range(0, len(message), PART_BYTES))
    ]


class Inbox:
    """One round's parts, which may come in any order, twice or never."""

    def __init__(self, round_index: int) -> None:
        self._round = round_index & 0xFF
        self._parts: defaultdict[tuple[int, int], dict[int, bytes]] = defaultdict(dict)

    def add(self, payload: bytes) -> None:
        if len(payload) > _HEADER.size:
            origin, round_byte, place = _HEADER.unpack_from(payload)
            if round_byte == self._round:
                self._parts[origin, place & 1].setdefault(place >> 1, payload[_HEADER.size :])

    def message(self, origin: int, size: int, topic: int = 0) -> tuple[bytes, BoolArray]:
        """The message, and which of its bytes arrived. The others are 0."""
        message, arrived = bytearray(size), np.zeros(size, bool)
        for part, data in self._parts[origin, topic].items():
            at = part * PART_BYTES
            if len(data) == min(PART_BYTES, size - at):
                message[at : at + len(data)] = data
                arrived[at : at + len(data)] = True
        return bytes(message), arrived
