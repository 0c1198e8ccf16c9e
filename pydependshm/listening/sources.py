"""Where packets come from: a SerialForwarder or a serial port, named as TinyOS names them."""

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Protocol

import serial

from pydependshm.emulator.frames import SerialPacket
from pydependshm.emulator.wire.forwarder import DEFAULT_PORT, LOOPBACK, ForwarderClient
from pydependshm.emulator.wire.framing import SerialDecoder
from pydependshm.errors import InputError

DEFAULT_BAUD = 115_200
_PLATFORMS = ("intelmote2", "imote2")  # may stand for the baud rate
_FORWARDER = re.compile(r"(?:\[(?P<ipv6>[^\]]+)\]|(?P<host>[\w.-]*))(?::(?P<port>[0-9]{1,9}))?")
_DEVICE = re.compile(r"[/\\]|\.\.?/|COM[0-9]+(:|$)", re.IGNORECASE)


class Connection(Protocol):
    """Every failure is an OSError."""

    @property
    def rejected(self) -> int:
        """Stretches of bytes that were no packet."""

    def read(self, timeout_s: float) -> list[SerialPacket]: ...

    def close(self) -> None: ...


@dataclass(frozen=True)
class Forwarder:
    host: str
    port: int

    def __str__(self) -> str:
        return f"sf@{f'[{self.host}]' if ':' in self.host else self.host}:{self.port}"

    def connect(self) -> Connection:
        return ForwarderClient(self.host, self.port)


@dataclass(frozen=True)
class Device:
    path: str
    baud: int

    def __str__(self) -> str:
        return f"serial@{self.path}:{self.baud}"

    def connect(self) -> Connection:
        try:
            return _SerialConnection(serial.Serial(self.path, self.baud, exclusive=True))
        except (ValueError, OverflowError) as error:
            raise InputError(f"{self}: {error}") from error


class _SerialConnection:
    def __init__(self, port: serial.Serial) -> None:
        self._port = port
        self._decoder = SerialDecoder()

    @property
    def rejected(self) -> int:
        return self._decoder.rejected

    def read(self, timeout_s: float) -> list[SerialPacket]:
        if self._port.timeout != timeout_s:  # setting it configures the port anew
            self._port.timeout = timeout_s
        return self._decoder.feed(self._port.read(self._port.in_waiting or 1))

    def close(self) -> None:
        with suppress(OSError):
            self._port.close()


def parse_source(text: str) -> Forwarder | Device:
    if text.startswith("serial@") or _DEVICE.match(text):
        return _device(text.removeprefix("serial@"))
    match = _FORWARDER.fullmatch(text.removeprefix("sf@"))
    if match and (match["port"] or text.startswith("sf@")):
        host, port = match["ipv6"] or match["host"] or LOOPBACK, int(match["port"] or DEFAULT_PORT)
        with suppress(UnicodeError):
            if host.encode("idna") and 0 < port < 2**16:
                return Forwarder(host, port)
    raise InputError(
        f"{text}: not a source; give a SerialForwarder as HOST:PORT, a serial port as "
        "/dev/ttyUSB1 or serial@DEVICE:BAUD, or a log that exists"
    )


def _device(text: str) -> Device:
    """Names under /dev/serial/by-path hold colons of their own."""
    path, _, speed = text.rpartition(":")
    if path and speed.isdecimal():
        return Device(path, int(speed))
    return Device(path if path and speed in _PLATFORMS else text, DEFAULT_BAUD)
