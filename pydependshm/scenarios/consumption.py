"""What each mote took, round by round, and how long its battery lasts at that rate."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from pydependshm.arrays import BoolArray, FloatArray
from pydependshm.emulator import TERMS, Mote, SolarPanel, Usage, lifetime_days
from pydependshm.scenarios.power import SECONDS_A_DAY


@dataclass(frozen=True)
class MoteOutcome:
    """What the mote `name` used in a run, with its `solar` panel and its `self_discharge`."""

    name: str
    battery_mah: float  # of the last that was fitted
    setup: Usage  # from boot to the first round
    usage: Usage  # over the rounds
    died_s: float | None  # when it stopped for good, if it did
    facts: dict[str, float | None] = field(default_factory=dict)  # what the scheme says of it
    round_charge_mah: dict[str, float] | None = None  # by term, in its mean round in service
    load_ma: float = math.nan  # the same as a current
    solar: SolarPanel | None = None
    self_discharge: float = 0.0
    down: tuple[tuple[float, float | None], ...] = ()  # each time without power: from, until
    ran_empty_s: float | None = None  # for the first time; a panel or a new battery may revive it
    harvested_mah: float = 0.0  # what its panel gave
    frames: dict[str, int] = field(default_factory=dict)  # from boot
    channels: tuple[str, ...] = ()  # the sensors on its axes

    def __repr__(self) -> str:
        used = f"{self.usage.total_mah:.3g} mAh used"
        return f"<MoteOutcome {self.name}: {used}, lifetime {self.lifetime_days:.1f} days>"

    @property
    def is_down(self) -> bool:
        """At the end of the run."""
        return bool(self.down) and self.down[-1][1] is None

    @property
    def ended_s(self) -> float | None:
        """When its lifetime was over, if that was within the run."""
        return self.died_s if self.ran_empty_s is None else self.ran_empty_s

    @cached_property
    def lifetime_days(self) -> float:
        """Until it died or ran empty, or else until its rounds in service would empty its battery.

        Infinite if a panel keeps it going for good, and NaN if it had power for no whole round.
        """
        if self.ended_s is not None:
            return self.ended_s / SECONDS_A_DAY
        if self.round_charge_mah is None:
            return math.nan
        left_mah = self.battery_mah - self.setup.total_mah
        if self.solar or left_mah <= 0:  # the set-up's charge has been put back
            left_mah = self.battery_mah
        return lifetime_days(left_mah, self.load_ma, self.solar, self.self_discharge)

    def to_dict(self) -> dict[str, Any]:
        """An entry of `motes` in the JSON."""
        own = {
            "name": self.name,
            "channels": list(self.channels),
            "lifetime_days": self.lifetime_days if math.isfinite(self.lifetime_days) else None,
            "never_runs_out": self.lifetime_days == math.inf,
            "battery_mah": self.battery_mah,
            "charge_mah": self.usage.charge_mah,
            "round_charge_mah": self.round_charge_mah,
            "kernel_mah": dict(self.usage.kernel_mah),
            "energy_j": self.usage.energy_j,
            "setup_charge_mah": self.setup.total_mah,
            "harvested_mah": self.harvested_mah,
            "cpu_seconds": self.usage.cpu_seconds,
            "radio_seconds": self.usage.radio_seconds,
            "frames": self.frames,
            "died_s": self.died_s,
            "down_s": list(map(list, self.down)),
        }
        return own | self.facts | own


class Meter:
    """Is read at the end of the set-up, and then at the end of each round."""

    def __init__(self, motes: Sequence[Mote]) -> None:
        self._motes = motes
        self.setup = self.latest = [mote.usage() for mote in motes]
        self._totals = [self._by_term()]

    def read(self) -> None:
        self.latest = [mote.usage() for mote in self._motes]
        self._totals.append(self._by_term())

    def charge_mah(self) -> FloatArray:
        """Rounds x motes x TERMS."""
        return np.diff(self._totals, axis=0)

    def _by_term(self) -> list[list[float]]:
        return [list(usage.charge_mah.values()) for usage in self.latest]


def rounds_in_service(charge_mah: FloatArray, down: BoolArray, sampled: BoolArray) -> BoolArray:
    """Those that stand for one mote's running cost. All arguments are by round.

    Time without power would flatter it, and so would the wait until it samples again. If that wait
    never ends and costs more than a working round, it is what the mote will go on doing.
    """
    waiting = down.copy()
    for index in range(1, len(down)):
        waiting[index] |= waiting[index - 1] and not sampled[index]
    choices = [~waiting, waiting & ~down & waiting[-1]]
    return max(choices, key=lambda rounds: charge_mah[rounds].mean() if rounds.any() else -1)


def mean_by_term(charge_mah: FloatArray) -> dict[str, float] | None:
    """Of rows of TERMS."""
    if not len(charge_mah):
        return None
    return dict(zip(TERMS, charge_mah.mean(axis=0).tolist(), strict=True))
