"""What a PC on each mote's serial line would show: printf as lines, and other packets whole."""

from collections import Counter, defaultdict
from functools import partial
from typing import Any

from pydependshm.emulator.events import SECOND
from pydependshm.emulator.frames import SerialPacket
from pydependshm.emulator.mote import Mote
from pydependshm.emulator.network import Network

AM_PRINTF_MSG = 100
LONGEST_LINE = 1000


class SerialConsole:
    """Listens to the serial ports of the motes that `network` has now, whatever runs on them.

    Each entry has `time_s` and `mote`, and either `text` or a packet's fields.
    """

    def __init__(self, network: Network) -> None:
        self.packets: Counter[int] = Counter()  # by mote
        self._network = network
        self._entries: list[dict[str, Any]] = []
        self._unfinished: defaultdict[int, bytes] = defaultdict(bytes)
        for address, mote in network.motes.items():
            mote.serial.listeners.append(partial(self._add_packet, address))
            mote.serial.byte_listeners.append(partial(self._add_bytes, mote))

    def take(self) -> list[dict[str, Any]]:
        """The entries since the last call, in order of time."""
        entries, self._entries = self._entries, []
        return sorted(entries, key=lambda entry: entry["time_s"])

    def end_lines(self) -> None:
        """For the end of a run: enter the text that no line feed has followed."""
        for address, text in self._unfinished.items():
            if text:
                self._add_bytes(self._network.motes[address], b"\n")

    def _add_packet(self, address: int, packet: SerialPacket) -> None:
        self.packets[address] += 1
        now_s, text = self._network.now_s, packet.payload.rstrip(b"\0")
        if packet.am_type == AM_PRINTF_MSG and text and b"\0" not in text:
            self._add_text(now_s, address, text)
        else:
            ends = {"source": packet.source, "destination": packet.destination}
            self._enter(
                now_s, address, **ends, am_type=packet.am_type, payload=packet.payload.hex()
            )

    def _add_bytes(self, mote: Mote, text: bytes) -> None:
        self._add_text(mote.true_ns / SECOND, mote.address, text)

    def _add_text(self, time_s: float, address: int, text: bytes) -> None:
        *lines, rest = (self._unfinished[address] + text).split(b"\n")
        if len(rest) >= LONGEST_LINE:
            lines, rest = [*lines, rest], b""
        self._unfinished[address] = rest
        for line in lines:
            self._enter(time_s, address, text=line.strip(b"\r").decode(errors="replace"))

    def _enter(self, time_s: float, address: int, **fields: object) -> None:
        self._entries.append({"time_s": time_s, "mote": address, **fields})
