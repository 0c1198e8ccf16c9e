"""One application on many motes, as under TOSSIM."""

import heapq
import math
import random
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from pydependshm.core.work import KERNELS
from pydependshm.emulator.channel import Channel
from pydependshm.emulator.firmware.building import uses_network_time
from pydependshm.emulator.firmware.program import NescProgram
from pydependshm.emulator.frames import SerialPacket
from pydependshm.emulator.hardware import Hardware
from pydependshm.emulator.mote import Mote
from pydependshm.emulator.network import Network

GRID_M = 2.0
BOOT_SPREAD_MS = 100  # or the timers of all motes would fire together


class _LateStarter(NescProgram):
    def __init__(self, library: Path, delay_ms: float) -> None:
        super().__init__(library, KERNELS)
        self._delay_ms = delay_ms

    def booted(self) -> None:
        delay_ms, self._delay_ms = self._delay_ms, 0
        if delay_ms:
            self.mote.set_sleep(automatic=False)
            self.mote.timer(super().booted).start_ticks(math.ceil(delay_ms * 32.768))
        else:
            super().booted()


class Trial:
    """`libraries` are by address. Without `losses_db` the motes stand on a square grid."""

    def __init__(
        self,
        libraries: Mapping[int, Path],
        losses_db: Mapping[tuple[int, int], float] | None,
        noise_dbm: Sequence[float],
        hardware: Hardware,
        seed: int,
    ) -> None:
        links = {
            link: loss
            for link, loss in (losses_db or {}).items()
            if link[0] in libraries and link[1] in libraries
        }
        is_listed = losses_db is not None
        channel = Channel(links_db=links, only_listed_links=is_listed, noise_trace_dbm=noise_dbm)
        time_sync = any(map(uses_network_time, set(libraries.values())))
        self.network = Network(seed, channel=channel, hardware=hardware, time_sync=time_sync)
        self._libraries = libraries
        self._programs: dict[int, NescProgram] = {}
        self._serial_packets: Counter[int] = Counter()
        side = math.ceil(math.sqrt(len(libraries)))
        for index, (address, library) in enumerate(libraries.items()):
            delay_ms = BOOT_SPREAD_MS * random.Random(f"{seed} boot {address}").random()
            self._programs[address] = program = _LateStarter(library, delay_ms)
            position = [GRID_M * steps for steps in divmod(index, side)]
            self._count_serial(self.network.add_mote(program, position, address=address))

    def _count_serial(self, mote: Mote) -> None:
        def count(_: SerialPacket) -> None:
            self._serial_packets[mote.address] += 1

        mote.serial.listeners.append(count)

    def take_debug(self, channels: Collection[str]) -> list[dict[str, Any]]:
        """The `dbg` lines since the last call, in order of time. The channel "all" is every one."""
        lines: list[list[dict[str, Any]]] = []
        for address, program in self._programs.items():
            wanted = [
                {"time_s": line.time_s, "mote": address, "text": line.text.rstrip("\n")}
                for line in program.debug
                if "all" in channels or any(channel in channels for channel in line.channels)
            ]
            lines.append(wanted)
            program.debug.clear()
        return list(heapq.merge(*lines, key=lambda line: line["time_s"]))

    def describe_motes(self) -> list[dict[str, Any]]:
        return [self._describe(mote) for mote in self.network.motes.values()]

    def _describe(self, mote: Mote) -> dict[str, Any]:
        usage = mote.usage()
        days = usage.lifetime_days(mote.battery_mah) if mote.died_s is None else mote.died_s / 86400
        return {
            "address": mote.address,
            "application": self._libraries[mote.address].stem,
            "sent": mote.radio.frames_sent,
            "received": mote.radio.frames_received,
            "serial_packets": self._serial_packets[mote.address],
            "leds": mote.leds,
            "charge_mah": usage.charge_mah,
            "lifetime_days": days if math.isfinite(days) else None,
        }
