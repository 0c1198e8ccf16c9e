"""The PC's end of the serial line of a mote that runs an image."""

from collections.abc import Callable
from typing import Any

from pydependshm.emulator.frames import SerialPacket
from pydependshm.emulator.serial_port import SerialPort
from pydependshm.emulator.wire.framing import FLAG, PROTOCOLS, SerialDecoder, encode_serial

MOST_FRAME_BYTES = 1024  # well above any frame, even with every byte escaped


class SerialLine(SerialPort):
    """Frames and unframes packets as TinyOS's PC tools do. `to_mote` starts bytes down the line."""

    def __init__(self, to_mote: Callable[[bytes], None], *arguments: Any) -> None:
        super().__init__(*arguments)
        self._to_mote = to_mote
        self._sequence = 0
        self._frame = b""  # from its opening flag

    @property
    def is_in_use(self) -> bool:
        return bool(self.listeners or self.byte_listeners)

    def inject(self, packet: SerialPacket) -> None:
        """With a request for an acknowledgement, since TinyOS takes no packet without one."""
        self._sequence = (self._sequence + 1) & 0xFF
        data = encode_serial(packet, self._sequence)
        start = max(self._inbound_until, self._events.now)
        self._inbound_until = start + self._bytes_ns(len(data))
        self._events.at(start, self._begin_sending, data)

    def lose_power(self) -> None:
        super().lose_power()
        self._frame = b""

    def _begin_sending(self, data: bytes) -> None:
        self._to_mote(data)

    def take_from_mote(self, value: int) -> None:
        """What does not begin and end as a frame does is text, such as that of a bare printf."""
        data = self._frame + bytes([value])
        self._frame = b""
        if data in (FLAG, 2 * FLAG):
            self._frame = FLAG
        elif data[:1] != FLAG or data[1] not in PROTOCOLS or len(data) > MOST_FRAME_BYTES:
            for byte_listener in self.byte_listeners:
                byte_listener(data)
        elif not data.endswith(FLAG):
            self._frame = data
        else:
            for packet in SerialDecoder().feed(data):
                for listener in self.listeners:
                    listener(packet)
