"""Lifetime as a function of the period, from the charge that an emulation measured."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Self

from pydependshm.emulator import Hardware, Mote, MoteProgram, Network, SolarPanel, lifetime_days
from pydependshm.scenarios.outcome import EmulationResult

_HOUR_S = 3600
LARGEST_BATTERY_MAH = 1e9
_LARGEST_PANEL_MA = 1e6
# Rounds differ a little in their traffic, and other seeds draw other links.
_MARGIN = 1.01
_FAR_APART = 2  # a factor between periods


@dataclass(frozen=True)
class Supply:
    battery_mah: float
    solar: SolarPanel | None
    self_discharge: float

    @classmethod
    def of(cls, mote: Mote) -> Self:
        return cls(mote.battery_mah, mote.solar, mote.self_discharge)

    def days(self, load_ma: float, setup_mah: float = 0.0) -> float:
        left_mah = self.battery_mah - (0 if self.solar else setup_mah)  # a panel puts it back
        if left_mah <= 0:
            return 0.0
        return lifetime_days(left_mah, load_ma, self.solar, self.self_discharge)


def sleep_current_ma(hardware: Hardware) -> float:
    """Of a mote that keeps its memory and never wakes."""
    network = Network(hardware=hardware)
    mote = network.add_mote(MoteProgram(), (0, 0), battery_mah=LARGEST_BATTERY_MAH)
    mote.set_sleep(keeps_memory=True)
    network.run(_HOUR_S)
    booted = mote.usage()
    network.run(2 * _HOUR_S)
    return (mote.usage() - booted).total_mah


@dataclass(frozen=True)
class Demand:
    """What the busiest mote on each kind of supply drew, at one window and period."""

    period_s: float
    steady_ma: float  # the part that no period changes: sleep, at the least
    site: SolarPanel  # where and when a panel of any size would stand
    drawn: dict[Supply, tuple[float, float]]  # the mean current in mA, and the set-up in mAh

    @classmethod
    def measured(
        cls, result: EmulationResult, supplies: Iterable[Supply], sleep_ma: float, site: SolarPanel
    ) -> Self:
        drawn: dict[Supply, tuple[float, float]] = {}
        for mote, supply in zip(result.motes, supplies, strict=True):
            drawn[supply] = max(drawn.get(supply, (0, 0)), (mote.load_ma, mote.setup.total_mah))
        return cls(result.deployment.schedule.period_s, sleep_ma, site, drawn)

    def refined_by(self, other: Self) -> Self:
        """Two periods far apart show what else is steady, such as waking to serve a timer."""
        short, long = sorted((self, other), key=lambda demand: demand.period_s)
        if long.period_s < _FAR_APART * short.period_s:
            return self
        short_ma, long_ma = (max(demand.drawn.values())[0] for demand in (short, long))
        steady_ma = long_ma - (short_ma - long_ma) / (long.period_s / short.period_s - 1)
        quietest_ma = min(self.drawn.values())[0]
        return replace(self, steady_ma=min(max(steady_ma, self.steady_ma), quietest_ma))

    def days(
        self, period_s: float | None = None, change: Callable[[Supply], Supply] = lambda same: same
    ) -> float:
        """Until the first battery is empty. At another period, a round takes the same charge."""
        share = self.period_s / (period_s or self.period_s)
        return min(
            change(supply).days(self.steady_ma + (load_ma - self.steady_ma) * share, setup_mah)
            for supply, (load_ma, setup_mah) in self.drawn.items()
        )

    def shortest_period_s(self, life: float, least: float, most: float) -> float | None:
        return _least(lambda period_s: self.days(period_s) >= life, least, most)

    def battery_mah(self, life: float) -> float | None:
        """For every mote. None if self-discharge would empty any battery in that time."""

        def lasts(mah: float) -> bool:
            return self.days(change=lambda supply: replace(supply, battery_mah=mah)) >= life

        return _least(lasts, 1, LARGEST_BATTERY_MAH)

    def panel_ma(self, life: float) -> float | None:
        """The peak current for every mote. None if the batteries cannot bridge the dark."""

        def lasts(peak_ma: float) -> bool:
            panel = replace(self.site, peak_ma=peak_ma)
            return self.days(change=lambda supply: replace(supply, solar=panel)) >= life

        return _least(lasts, 0.01, _LARGEST_PANEL_MA)


def _least(suffices: Callable[[float], bool], low: float, high: float) -> float | None:
    """The least value within the bounds that suffices, with the margin and in three digits."""
    if not suffices(high):
        return None
    if suffices(low / _MARGIN):
        return low
    short, enough = low / _MARGIN, high
    while enough > 1.0005 * short:
        middle = math.sqrt(short * enough)
        short, enough = (short, middle) if suffices(middle) else (middle, enough)
    digits = 2 - math.floor(math.log10(enough * _MARGIN))
    return float(min(round(math.ceil(enough * _MARGIN * 10**digits) / 10**digits, digits), high))
