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
from pydependshm.emulator.events import SECOND
from pydependshm.emulator.firmware.building import uses_network_time
from pydependshm.emulator.firmware.program import NescProgram
from pydependshm.emulator.hardware import Hardware
from pydependshm.emulator.imote2 import ImageProgram
from pydependshm.emulator.mote import Mote
from pydependshm.emulator.network import Network
from pydependshm.emulator.program import MoteProgram
from pydependshm.emulator.usage import HOUR, Usage
from pydependshm.emulator.wire.console import SerialConsole

GRID_M = 2.0
BOOT_SPREAD_MS = 100  # or the timers of all motes would fire together
BOOTED_S = 0.11
PRINTF_CHANNEL = "printf"  # where pc.c puts the printf of an application with no component for it


class _LateStart(MoteProgram):
    delay_ms = 0.0

    def booted(self) -> None:
        delay_ms, self.delay_ms = self.delay_ms, 0
        if delay_ms:
            self.mote.set_sleep(automatic=False)
            self.mote.timer(super().booted).start_ticks(math.ceil(delay_ms * 32.768))
        else:
            super().booted()


class _LateLibrary(_LateStart, NescProgram):
    pass


class _LateImage(_LateStart, ImageProgram):
    pass


def is_image(path: Path) -> bool:
    """TinyOS's build calls its ELF file main.exe."""
    return path.suffix.lower() in (".elf", ".exe") and not path.is_dir()


def _name_applications(applications: Mapping[int, Path]) -> dict[int, str]:
    """An image that shares its name, as every main.exe does, goes by its path."""
    stems = Counter(path.stem for path in set(applications.values()))
    return {
        address: str(path) if is_image(path) and stems[path.stem] > 1 else path.stem
        for address, path in applications.items()
    }


def _active_s(mote: Mote) -> float:
    return sum(s for state, s in mote.usage().cpu_seconds.items() if state.startswith("active"))


class Trial:
    """`applications` are libraries or images, by address.

    Without `losses_db` the motes stand on a square grid.
    """

    def __init__(
        self,
        applications: Mapping[int, Path],
        losses_db: Mapping[tuple[int, int], float] | None,
        noise_dbm: Sequence[float],
        hardware: Hardware,
        seed: int,
        task_limit: float,
    ) -> None:
        links = {
            link: loss
            for link, loss in (losses_db or {}).items()
            if link[0] in applications and link[1] in applications
        }
        is_listed = losses_db is not None
        channel = Channel(links_db=links, only_listed_links=is_listed, noise_trace_dbm=noise_dbm)
        libraries = {path for path in applications.values() if not is_image(path)}
        time_sync = any(map(uses_network_time, libraries))
        self.network = Network(seed, channel=channel, hardware=hardware, time_sync=time_sync)
        self._names = _name_applications(applications)
        side = math.ceil(math.sqrt(len(applications)))
        for index, (address, path) in enumerate(applications.items()):
            program = (
                _LateImage(path, task_limit=task_limit)
                if is_image(path)
                else _LateLibrary(
                    path, KERNELS, rest_mhz=hardware.processor.mhz[0], task_limit=task_limit
                )
            )
            program.delay_ms = BOOT_SPREAD_MS * random.Random(f"{seed} boot {address}").random()
            position = [GRID_M * steps for steps in divmod(index, side)]
            self.network.add_mote(program, position, address=address)
        self.console = SerialConsole(self.network)

    def take_debug(self, channels: Collection[str]) -> list[dict[str, Any]]:
        """The `dbg` lines since the last call, in order of time. The channel "all" is every one."""
        channels = {*channels, PRINTF_CHANNEL}
        lines: list[list[dict[str, Any]]] = []
        for address, mote in self.network.motes.items():
            if not isinstance(program := mote.program, NescProgram):
                continue
            wanted = [
                {"time_s": line.time_s, "mote": address, "text": line.text.rstrip("\n")}
                for line in program.debug
                if "all" in channels or any(channel in channels for channel in line.channels)
            ]
            lines.append(wanted)
            program.debug.clear()
        return list(heapq.merge(*lines, key=lambda line: line["time_s"]))

    def busy_motes(self) -> list[int]:
        """Those whose processor has hardly idled, as when a task posts itself for ever."""
        least_s = (self.network.now_s - BOOT_SPREAD_MS / 1000) / 2
        return [
            address
            for address, mote in self.network.motes.items()
            if isinstance(mote.program, NescProgram) and _active_s(mote) > max(least_s, 0.001)
        ]

    def describe_motes(self) -> list[dict[str, Any]]:
        return [self._describe(mote) for mote in self.network.motes.values()]

    def _describe(self, mote: Mote) -> dict[str, Any]:
        usage = mote.usage()
        radio_ns = usage.state_ns("radio").items()
        days = usage.lifetime_days(mote.battery_mah) if mote.died_s is None else mote.died_s / 86400
        program = mote.program
        return {
            "address": mote.address,
            "application": self._names[mote.address],
            "sent": mote.radio.frames_sent,
            "received": mote.radio.frames_received,
            "serial_packets": self.console.packets[mote.address],
            "leds": mote.leds,
            "radio_on": sum(ns for state, ns in radio_ns if state != "off")
            / (usage.elapsed_ns or 1),
            "charge_mah": usage.charge_mah,
            "lifetime_days": days if math.isfinite(days) else None,
            "states": _describe_states(usage),
            "profile": dict(program.profile().most_common())
            if isinstance(program, ImageProgram)
            else None,
        }


def _describe_states(usage: Usage) -> list[dict[str, Any]]:
    states: dict[tuple[str, str], dict[str, Any]] = {}
    for draw, ns in sorted(usage.draws_ns.items()):
        if ns and draw.battery_ma:
            empty = {"part": draw.part, "state": draw.state, "seconds": 0.0, "mah": 0.0}
            state = states.setdefault((draw.part, draw.state), empty)
            state["seconds"] += ns / SECOND
            state["mah"] += draw.battery_ma * ns / HOUR
    return list(states.values())
