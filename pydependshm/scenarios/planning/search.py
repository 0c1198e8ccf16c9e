"""One window's shortest period: estimated from a few rounds, and confirmed by all the trials."""

import math
from dataclasses import dataclass
from typing import Any, cast

from pydependshm.errors import InputError
from pydependshm.monitor.results import Detectable
from pydependshm.scenarios.emulation import Emulation, Progress
from pydependshm.scenarios.loading import load_scenario
from pydependshm.scenarios.model import OwnSettings, Scenario
from pydependshm.scenarios.planning.supply import (
    LARGEST_BATTERY_MAH,
    Demand,
    Supply,
    sleep_current_ma,
)
from pydependshm.scenarios.planning.trials import Scores, Trials
from pydependshm.scenarios.power import supply
from pydependshm.schemes.dependshm.configs import JOINING_MS
from pydependshm.schemes.dependshm.limits import LONGEST_S
from pydependshm.schemes.dependshm.network import DependShm
from pydependshm.schemes.dependshm.timetable import round_ms

LONGEST_PERIOD_S = min(1_000_000, LONGEST_S)
_FIRST_PERIOD_S = 7200  # holds a round of any window
_PROBE_ROUNDS = 2
_MOST_ATTEMPTS = 4
_CLOSE_ENOUGH = 1.05  # a factor on the shortest period


@dataclass(frozen=True)
class Trial:
    window_s: float
    demand: Demand
    scores: Scores
    detectable: Detectable
    words: str  # what it was tried on
    warnings: tuple[str, ...]


class Search:
    """Raises InputError for a window that the motes cannot hold or the structure cannot use."""

    def __init__(self, scenario: Scenario, trials: Trials, window_s: float) -> None:
        self._window_s = window_s
        # A plan is for a network that stays whole.
        schedule = {"window_s": window_s, "period_s": _FIRST_PERIOD_S, "rounds": None}
        self._scenario = load_scenario(
            scenario, {"deaths": [], "outages": [], "schedule": schedule}
        )
        network = Emulation(self._scenario)
        baseline = network.baseline
        if baseline.modes and not len(baseline.structure.healthy.tracked):
            raise InputError("it is too short to follow any mode of the structure")
        self.supplies = list(map(Supply.of, network.motes))
        sunlit = OwnSettings(mote=baseline.names[0], solar_peak_ma=1)
        self._site = supply(scenario, sunlit, network.schedule)["solar"]
        self.sleep_ma = sleep_current_ma(network.deployment.hardware)
        # At a shorter period the protocol gives up retries, and leaves motes no time to join.
        least_ms = round_ms(cast(DependShm, network.scheme).plan.timetable) + JOINING_MS
        self.least_s = float(math.ceil(least_ms / 1000))
        held = network.schedule.rounds if scenario.recording else None
        self._script, self._words = trials.script(held)

    def at(self, period_s: float, progress: Progress | None = None, **keys: Any) -> Trial:
        settings = (
            self._script | _endless_supply(self._scenario) | {"schedule.period_s": period_s} | keys
        )
        emulation = Emulation(load_scenario(self._scenario, settings))
        result = emulation.run(keep_timeline=False, progress=progress)
        demand = Demand.measured(result, self.supplies, self.sleep_ma, self._site)
        return Trial(
            self._window_s,
            demand,
            Scores.of(result),
            result.detectable,
            self._words,
            result.warnings,
        )

    def lasting(self, life: float, progress: Progress) -> Trial | None:
        """None if no period is long enough."""
        first = self._probe(_FIRST_PERIOD_S)

        def shortest_s(demand: Demand) -> float | None:
            return demand.refined_by(first).shortest_period_s(life, self.least_s, LONGEST_PERIOD_S)

        period_s = shortest_s(first)
        period_s = period_s and shortest_s(self._probe(period_s))
        lasting: list[Trial] = []
        for attempt in range(_MOST_ATTEMPTS):
            if period_s is None:
                break
            trial = self.at(period_s, progress)
            wanted_s = shortest_s(trial.demand)
            if trial.demand.days() >= life:
                lasting.append(trial)
                if attempt or period_s <= _CLOSE_ENOUGH * (wanted_s or period_s):
                    break
            elif lasting:
                break
            # A period that fell short shows that the traffic varies, so the next has more room.
            period_s = wanted_s and min(round(wanted_s * _CLOSE_ENOUGH**attempt), LONGEST_PERIOD_S)
        return min(lasting, key=lambda trial: trial.demand.period_s, default=None)

    def _probe(self, period_s: float) -> Demand:
        rounds = min(_PROBE_ROUNDS, self._script["schedule.rounds"])
        return self.at(period_s, schedule={"rounds": rounds}, faults=[], damage=[]).demand


def _endless_supply(scenario: Scenario) -> dict[str, Any]:
    """The trials may last longer than the batteries would."""
    own = {"each.battery_mah": None, "each.solar_peak_ma": None} if scenario.motes.each else {}
    common = {"battery_mah": LARGEST_BATTERY_MAH, "self_discharge": 0, "solar.peak_ma": 0}
    return {"motes": common | own}
