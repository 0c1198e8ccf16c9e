"""What is really wrong in each round. Only the simulation and the scoring may look."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from pydependshm.core.arguments import near_match
from pydependshm.errors import InputError
from pydependshm.scenarios.model import (
    ANY_REFERENCE_FAULT,
    RANDOM_PLACE,
    Damage,
    Fault,
    Scenario,
)
from pydependshm.structures import REFERENCE_FAULTS


class Purpose(IntEnum):
    """Each has a random stream of its own, so that changing one setting moves nothing else."""

    MOTION = 1
    SENSOR = 2
    HEALTHY_MOTION = 3
    HEALTHY_SENSOR = 4
    FAULTS = 5
    DAMAGE = 6


@dataclass(frozen=True)
class ActiveFault:
    sensor: str
    kind: str
    size: float | None = None
    onset: float = 0.0  # share of the round that passes before it starts


@dataclass(frozen=True)
class Truth:
    faults: tuple[ActiveFault, ...] = ()
    damage: tuple[tuple[str, float], ...] = ()  # the nearest sensor and the stiffness lost
    dead: tuple[str, ...] = ()
    frequency_factor: float = 1.0
    level: float = 1.0

    @property
    def faulty(self) -> dict[str, str]:
        """The kind of fault by sensor; a dead mote's is "missing"."""
        kinds = {fault.sensor: fault.kind for fault in self.faults}
        return kinds | dict.fromkeys(self.dead, "missing")

    @property
    def damaged(self) -> list[str]:
        return list(dict.fromkeys(place for place, _ in self.damage))

    def to_dict(self) -> dict[str, Any]:
        return {
            "faulty": list(self.faulty),
            "damage": self.damaged,
            "fault_kinds": self.faulty,
            "dead": list(self.dead),
        }


def find_name(given: str, names: Sequence[str], place: str) -> int:
    """The index of a sensor, given by its name or its number from 1."""
    if given in names:
        return names.index(given)
    if given.isdecimal() and len(given) < 10 and 1 <= int(given) <= len(names):
        return int(given) - 1
    hint = near_match(given, names)
    if not hint.endswith("?") or given.lstrip("s").isdecimal():
        hint = f"the {len(names)} sensors run from {names[0]} to {names[-1]}"
    raise InputError(f"{place}: no sensor {given!r}; {hint}")


class Script:
    """A scenario's faults, damage and weather, round by round."""

    def __init__(self, scenario: Scenario, names: Sequence[str]) -> None:
        self._scenario, self._names = scenario, names
        for number, fault in enumerate(scenario.faults, 1):
            if fault.sensor is not None:
                self._name(fault.sensor, f"faults.{number}.sensor")
        for number, damage in enumerate(scenario.damage, 1):
            if damage.place != RANDOM_PLACE:
                self._name(damage.place, f"damage.{number}.place")

    def truth(self, round_index: int) -> Truth:
        scenario, number = self._scenario, round_index + 1
        faults = [
            active
            for entry, fault in enumerate(scenario.faults)
            if fault.holds_in(number)
            for active in self._faults(entry, fault, number)
        ]
        damage = [
            (self._place(entry, damage, number), damage.loss)
            for entry, damage in enumerate(scenario.damage)
            if damage.holds_in(number)
        ]
        weather = [spell for spell in scenario.weather if spell.holds_in(number)][-1:]
        return Truth(
            tuple(sorted(faults, key=lambda fault: self._names.index(fault.sensor))),
            tuple(damage),
            frequency_factor=weather[0].frequency_factor if weather else 1.0,
            level=weather[0].level if weather else 1.0,
        )

    def _name(self, given: str, key: str = "") -> str:
        return self._names[find_name(given, self._names, f"{self._scenario.name}: {key}")]

    def _faults(self, entry: int, fault: Fault, number: int) -> Iterator[ActiveFault]:
        rng = self._rng(Purpose.FAULTS, entry, number if fault.redraw else 0)
        if fault.sensor is not None:
            sensors = [self._name(fault.sensor)]
        else:
            count = int((fault.share or 0) * len(self._names) + 0.5)
            sensors = [self._names[i] for i in rng.permutation(len(self._names))[:count]]
        onset = fault.onset if fault.redraw or number == fault.from_round else 0.0
        for sensor in sensors:
            kind, size = fault.kind, fault.size
            if kind == ANY_REFERENCE_FAULT:
                kind, size = REFERENCE_FAULTS[rng.integers(len(REFERENCE_FAULTS))]
            yield ActiveFault(sensor, kind, size, onset)

    def _place(self, entry: int, damage: Damage, number: int) -> str:
        if damage.place != RANDOM_PLACE:
            return self._name(damage.place)
        rng = self._rng(Purpose.DAMAGE, entry, number if damage.redraw else 0)
        return self._names[int(rng.integers(len(self._names)))]

    def _rng(self, purpose: Purpose, entry: int, draw: int) -> np.random.Generator:
        return np.random.default_rng([purpose, entry, draw, self._scenario.seed])
