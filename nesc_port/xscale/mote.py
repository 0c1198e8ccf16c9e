"""Counts what the motes' images run in each round of an emulated network."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pydependshm.core.imote2 import Count
from pydependshm.core.mote import SEND
from pydependshm.emulator.imote2.program import FunctionCall
from pydependshm.scenarios.emulation import Emulation
from pydependshm.scenarios.loading import load_scenario
from pydependshm.schemes.dependshm.image_sensor import ImageSensor

FRAME_LENGTH_AT = 13  # in a dsh_action


class Call(NamedTuple):
    kernel: str
    sizes: dict[str, int]
    count: Count


@dataclass
class MoteRound:
    """All that one mote ran in one round. `total` has the drivers too, but not the `sampling`."""

    calls: list[Call] = field(default_factory=list)
    total: Count = field(default_factory=Count)
    sampling: Count = field(default_factory=Count)
    profile: Counter[str] = field(default_factory=Counter)

    @property
    def repairs(self) -> bool:
        return any(call.kernel == "smoother" for call in self.calls)


class _Counter:
    def __init__(self, program: ImageSensor) -> None:
        self._program = program
        self._round = MoteRound()
        self._round_began = self._sampling_began = Count()
        self._profile: Counter[str] = Counter()
        program.probe("dsh_mote_work", self._note_work)
        program.probe("dsh_mote_next", self._note_action)
        program.probe("dsh_mote_receive", lambda call: self._note_packet(call.arguments[4], call))
        program.probe("dsh_resampler_init", self._begin_sampling)
        program.probe("dsh_mote_sampled", self._end_sampling)

    @property
    def _count(self) -> Count:
        return self._program.mote.board.count

    def _note_work(self, call: FunctionCall) -> None:
        self._round.calls.append(Call(*self._program.work_of(call), call.spent))

    def _note_action(self, call: FunctionCall) -> None:
        action = self._program.read(call.arguments[2], FRAME_LENGTH_AT + 1)
        if action[0] == SEND:
            self._note_packet(action[FRAME_LENGTH_AT], call)

    def _note_packet(self, length: int, call: FunctionCall) -> None:
        self._round.calls.append(Call("packet", {"bytes": length}, call.spent))

    def _begin_sampling(self, _: FunctionCall) -> None:
        self._sampling_began = self._count

    def _end_sampling(self, _: FunctionCall) -> None:
        self._round.sampling = self._count - self._sampling_began

    def end_round(self) -> MoteRound:
        """What has run since the last time."""
        ended, profile = self._round, self._program.profile()
        ended.total = self._count - self._round_began - ended.sampling
        ended.profile = profile - self._profile
        self._round, self._round_began, self._profile = MoteRound(), self._count, profile
        return ended


def count_rounds(settings: Mapping[str, Any], scheme: str = "dependshm") -> list[MoteRound]:
    """Runs frame10 with `settings`. The list has each sensor's first round, and then its second."""
    emulation = Emulation(load_scenario("frame10", settings), scheme, "image")
    counters = [_Counter(mote.program) for mote in emulation.motes]
    rounds: list[MoteRound] = []

    def end_round(*_: int) -> None:
        rounds.extend(counter.end_round() for counter in counters)

    emulation.run(keep_timeline=False, progress=end_round)
    end_round()
    return rounds[len(counters) :]  # without the set-up
