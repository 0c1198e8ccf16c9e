"""Runs the cross-compiled application on motes of an emulated network, and counts as it goes."""

import struct
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any, NamedTuple

from nesc_port.xscale.machine import BUILD, Count, Machine, Program
from pydependshm.core.firmware import LAYOUT, RequestHandler
from pydependshm.core.work import KERNELS
from pydependshm.emulator.firmware import NescProgram
from pydependshm.emulator.firmware.messages import Request
from pydependshm.scenarios.emulation import Emulation
from pydependshm.scenarios.loading import load_scenario

MOTE = "DependShmMoteAppC"
BASE_STATION = "DependShmBaseAppC"


class Call(NamedTuple):
    kernel: str
    sizes: dict[str, int]
    count: Count


@dataclass
class MoteRound:
    """All that one mote ran in one round. `total` includes what lies between the kernels."""

    calls: list[Call] = field(default_factory=list)
    total: Count = field(default_factory=Count)
    profile: Counter[str] = field(default_factory=Counter)

    @property
    def repairs(self) -> bool:
        return any(call.kernel == "smoother" for call in self.calls)


@cache
def _program(application: str) -> Program:
    return Program(BUILD / f"{application}.elf")


class XscaleFirmware(Machine):
    def __init__(self, application: str, handler: RequestHandler) -> None:
        super().__init__(_program(application))
        self.layout = tuple(self.program.symbols[name] for name in LAYOUT)
        self._calls: list[Call] = []
        self._round_start = self._request_end = self.count
        self._profile: Counter[str] = Counter()
        self.on_supervisor_call(partial(self._request, handler))

    def signal(self, event: int, a: int, b: int) -> None:
        self._request_end = self.count
        self.call("host_signal", event, a, b)

    def _request(self, handler: RequestHandler, request: int, a: int, b: int, data: int) -> int:
        if request == Request.COMPUTE:
            kernel, names = KERNELS[a]
            sizes = dict(zip(names, struct.unpack(f"<{b}I", self.read(data, 4 * b)), strict=False))
            self._calls.append(Call(kernel, sizes, self.count - self._request_end))
        self._request_end = self.count
        return handler(request, a, b, data)

    def end_round(self) -> MoteRound:
        """What has run since the last time."""
        profile = self.profile()
        ended = MoteRound(self._calls, self.count - self._round_start, profile - self._profile)
        self._calls, self._round_start, self._profile = [], self.count, profile
        return ended


def move_to_xscale(program: NescProgram, application: str) -> XscaleFirmware:
    return program.load(partial(XscaleFirmware, application))


def count_rounds(
    settings: Mapping[str, Any], sensors: Sequence[int], scheme: str = "dependshm"
) -> list[MoteRound]:
    """Runs frame10 with `settings`, and with XScale code on `sensors`, counted from 0."""
    emulation = Emulation(load_scenario("frame10", settings), scheme, "nesc")
    motes = [move_to_xscale(emulation.motes[sensor].program, MOTE) for sensor in sensors]
    rounds: list[MoteRound] = []

    def end_round(*_: int) -> None:
        rounds.extend(mote.end_round() for mote in motes)

    emulation.run(keep_timeline=False, progress=end_round)
    end_round()
    return rounds[len(motes) :]  # without the set-up
