"""The rivals' set-up. Their configurations go out through DependSHM's installer, for its charge.

A mote that was not reached takes part all the same, so set-up never costs a rival a result.
"""

import struct
import zlib
from collections.abc import Callable, Sequence

from pydependshm.core.mote import InstallCore
from pydependshm.core.packet import FULL_POWER
from pydependshm.emulator import Counts, Frame, MoteProgram, SerialPacket, Status
from pydependshm.schemes.dependshm.install import Installer
from pydependshm.schemes.dependshm.network import Bridge
from pydependshm.schemes.dependshm.pc import Pc
from pydependshm.schemes.dependshm.program import ActingProgram
from pydependshm.schemes.deployment import Deployment
from pydependshm.schemes.routing import Survey

LAST_CALL_MS = 1000  # before the first round
_HEADER = struct.Struct("<IH")  # the check and the size, as in csrc/net/config.h


class AfterSetUp(MoteProgram):
    """Boots both programs. The radio and the serial line are `first`'s until it `is_over`.

    After a loss of power only `then` boots, as though its configuration were in flash.
    """

    def __init__(self, first: MoteProgram, is_over: Callable[[], bool], then: MoteProgram) -> None:
        self._first, self._is_over, self._then = first, is_over, then
        self._booting = [first, then]

    @property
    def _current(self) -> MoteProgram:
        return self._then if self._is_over() else self._first

    def memory_lost(self) -> None:
        self._booting, self._is_over = [self._then], lambda: True
        self._then.memory_lost()

    def booted(self) -> None:
        for program in self._booting:
            program.mote = self.mote
            program.booted()

    def radio_started(self, status: Status) -> None:
        self._current.radio_started(status)

    def radio_stopped(self, status: Status) -> None:
        self._current.radio_stopped(status)

    def send_done(self, frame: Frame, status: Status, acked: bool) -> None:
        self._current.send_done(frame, status, acked)

    def receive(self, frame: Frame, rssi_dbm: int) -> None:
        self._current.receive(frame, rssi_dbm)

    def serial_send_done(self, packet: SerialPacket, status: Status) -> None:
        self._current.serial_send_done(packet, status)

    def serial_receive(self, packet: SerialPacket) -> None:
        self._current.serial_receive(packet)

    def sensor_started(self, status: Status) -> None:
        self._then.sensor_started(status)

    def buffer_done(self, status: Status, counts: Counts) -> None:
        self._then.buffer_done(status, counts)


def with_set_up(
    deployment: Deployment, programs: Sequence[MoteProgram], contents: Sequence[bytes]
) -> Sequence[MoteProgram]:
    """`programs` are by address, and `contents` are what each sensor has to be told."""
    radio = deployment.hardware.radio
    if FULL_POWER not in radio.levels:  # no CC2420, so there is no DependSHM to compare with
        return programs
    latest_ms = max(round(1000 * deployment.schedule.setup_s) - LAST_CALL_MS, 0)
    configs = {address: _sealed(content) for address, content in enumerate(contents, 1)}
    survey = Survey.of(deployment)
    bridge = Bridge()
    bridge.pc = Pc(Installer(survey, configs), latest_ms)

    def on_sensor(address: int) -> MoteProgram:
        first = ActingProgram(InstallCore(address, len(configs[address]), latest_ms))
        return AfterSetUp(first, lambda: first.asleep, programs[address])

    base = AfterSetUp(bridge, lambda: bridge.mote.now_ms >= latest_ms, programs[0])
    return [base, *map(on_sensor, configs)]


def _sealed(content: bytes) -> bytes:
    return _HEADER.pack(zlib.crc32(content), _HEADER.size + len(content)) + content
