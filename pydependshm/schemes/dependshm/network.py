"""DependSHM installed on an emulated network: the motes, the bridge, and the PC behind it."""

from collections.abc import Iterator, Sequence
from typing import ClassVar

import numpy as np

from pydependshm.core.config import ITSELF
from pydependshm.core.packet import AM_TYPE, read_records
from pydependshm.core.work import KERNELS
from pydependshm.emulator import Frame, Hardware, Mote, MoteProgram, SerialPacket, Status
from pydependshm.emulator.firmware import NescProgram, find_application
from pydependshm.monitor.results import RoundResult
from pydependshm.schemes.dependshm.configs import plan_network
from pydependshm.schemes.dependshm.install import Installer
from pydependshm.schemes.dependshm.program import BridgeProgram, SensorProgram
from pydependshm.schemes.dependshm.station import Station
from pydependshm.schemes.deployment import BASE_STATION, Deployment, Rebuilt, RepairingScheme

BOOT_MS = 100  # for every radio to start


def cheapest_clock(hardware: Hardware) -> int:
    """The level, in MHz, at which a cycle takes the least charge."""
    levels = zip(hardware.processor.mhz, hardware.processor.active_mw, strict=True)
    return min(levels, key=lambda level: hardware.processor_ma(level[1]) / level[0])[0]


class Pc:
    """The computer at the end of the bridge's serial line. It sends out the configurations."""

    def __init__(self, installer: Installer) -> None:
        self.installer = installer

    def plug_into(self, bridge: Mote) -> None:
        self._bridge = bridge
        self._timer = bridge.timer(self._install)
        self._timer.start_one_shot(BOOT_MS)
        bridge.serial.listeners.append(self._read)

    def _read(self, packet: SerialPacket) -> None:
        if packet.am_type != AM_TYPE:
            return
        if self.installer.receive(packet.source, packet.payload):
            self._install()
        else:
            self._take_results(packet)

    def _take_results(self, packet: SerialPacket) -> None:
        """One that only installs has no use for them."""

    def _install(self) -> None:
        if piece := self.installer.poll(self._bridge.now_ms):
            packet = SerialPacket(BASE_STATION, piece.destination, AM_TYPE, piece.payload)
            self._bridge.serial.inject(packet)
        if self.installer.due_ms is not None:
            self._timer.start_at(self.installer.due_ms)


class StationPc(Pc):
    def __init__(self, installer: Installer, station: Station) -> None:
        super().__init__(installer)
        self.station = station

    def _take_results(self, packet: SerialPacket) -> None:
        self.station.store(packet.source, packet.payload)


class PluggedIn(MoteProgram):
    """Mixed into a bridge's program, it connects the PC at boot."""

    pc: Pc

    def booted(self) -> None:
        self.pc.plug_into(self.mote)
        super().booted()


class Bridge(PluggedIn, BridgeProgram):
    pass


class _NescBridge(PluggedIn, NescProgram):
    pass


class _NescSensor(NescProgram):
    """Its variables are its own, so its route is read from the air."""

    parent: int | None = None

    def send_done(self, frame: Frame, status: Status, acked: bool) -> None:
        if read_records(frame.source, frame.payload):
            self.parent = frame.destination
        super().send_done(frame, status, acked)


class DependShm(RepairingScheme):
    name = "dependshm"
    firmwares = ("python", "nesc")
    repair_kernels: ClassVar[tuple[str, ...]] = ("smoother", "distance")

    def __init__(self, deployment: Deployment) -> None:
        super().__init__(deployment)
        self.plan = plan_network(deployment)
        station = Station(deployment.baseline, deployment.scheme)
        self.pc = StationPc(Installer(self.plan.survey, self.plan.configs), station)
        radio_mhz = deployment.hardware.processor.mhz[0]
        work_mhz = cheapest_clock(deployment.hardware)
        bridge: PluggedIn
        self.sensors: Sequence[SensorProgram | _NescSensor]
        if deployment.firmware == "nesc":
            library = find_application("DependShmMoteAppC")
            clocks = {name: work_mhz for name, _ in KERNELS.values() if name != "packet"}
            self.sensors = [
                _NescSensor(library, KERNELS, clocks, radio_mhz, overhears=False)
                for _ in self.plan.configs
            ]
            bridge = _NescBridge(find_application("DependShmBaseAppC"), KERNELS, overhears=False)
        else:
            self.sensors = [
                SensorProgram(address, radio_mhz, work_mhz) for address in self.plan.configs
            ]
            bridge = Bridge()
        bridge.pc = self.pc
        self.programs = [bridge, *self.sensors]

    def result(self, round_index: int) -> RoundResult:
        return self.pc.station.result(round_index)

    def routes(self) -> Sequence[int | None]:
        return [None, *(sensor.parent if sensor.mote.alive else None for sensor in self.sensors)]

    def rebuilt(self) -> Iterator[Rebuilt]:
        for sensor, program in enumerate(self.sensors):
            near = self.deployment.baseline.neighbours[sensor]
            shown, program.shown = program.shown, {}
            for member, codes in sorted(shown.items()):
                target = sensor if member == ITSELF else near[member]
                yield Rebuilt(target, sensor, np.frombuffer(codes, "<i2"))


class Paper(DependShm):
    """Algorithms 1 to 3 and appendix E of Bhuiyan, Wang, Wu and Cao, on the same transport."""

    name = "paper"
    repair_kernels = ("kalman", "distance")


class NoDetection(DependShm):
    name = "none"
