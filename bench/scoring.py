"""The whole table of truth against verdict. Recall is counted as `emulate` counts it."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from pydependshm import CheckResult
from pydependshm.arrays import FloatArray
from pydependshm.monitor.results import DamageSite, RoundResult
from pydependshm.scenarios.scoring import Tally, tally_round
from pydependshm.scenarios.truth import Truth

STANDINGS = ("ok", "unverified", "advisory", "act")
STATUSES = ("unchanged", "changed", "damaged", "unknown")


def interval(hits: int, trials: int) -> tuple[float, float]:
    """Wilson's 95 % interval. It takes the trials as independent, so it is on the narrow side."""
    z_squared = 1.96**2
    centre = (hits + z_squared / 2) / (trials + z_squared)
    half = math.sqrt(z_squared * (hits * (trials - hits) / trials + z_squared / 4))
    return centre - half / (trials + z_squared), centre + half / (trials + z_squared)


def percent(hits: int, trials: int) -> str:
    if not trials:
        return "-"
    low, high = interval(hits, trials)
    return f"{100 * hits / trials:.1f} ({abs(100 * low):.1f}-{100 * high:.1f})"


@dataclass(frozen=True)
class Trial:
    """A judged round and its truth. Sensors and places are names."""

    case: str
    result: RoundResult
    faults: Mapping[str, str] = field(default_factory=dict)  # the kind of each
    places: Sequence[str] = ()  # that lost stiffness or, if `is_repair`, gained it
    is_repair: bool = False
    tolerance: int = 1  # sensors between a place and its report
    checks: Mapping[str, bool] = field(default_factory=dict)  # anything else to count
    unscored: Sequence[str] = ()  # sensors whose truth is not known


def repair_checks(
    true: FloatArray, faulty: FloatArray, result: CheckResult, name: str
) -> dict[str, bool]:
    """For one sensor's signal in the result's last round, at the baseline's rate."""
    sensor = result.baseline.names.index(name)
    if len(true) != len(result.latest):
        return {}
    repaired, verdict = result.latest[:, sensor], result.rounds[-1].sensors[sensor]
    before, after = (
        np.mean((np.nan_to_num(x) - true) ** 2) / true.var() for x in (faulty, repaired)
    )
    checks = {"repair no worse than the fault": after <= 1.001 * before, "R2 over 0.9": after < 0.1}
    if verdict.repair_quality is not None:
        checks["R2 within 0.1 of the promise"] = 1 - after > verdict.repair_quality - 0.1
    return checks


def is_located(sites: Sequence[DamageSite], trial: Trial) -> bool:
    """Whether every place has a site near it, and no site lies anywhere else."""
    names = [sensor.name for sensor in trial.result.sensors]
    found = [names.index(site.sensor) for site in sites]
    places = [names.index(place) for place in trial.places]
    is_near = abs(np.subtract.outer(found, places)) <= trial.tolerance
    return bool(is_near.any(axis=0).all() and is_near.any(axis=1).all())


@dataclass
class Outcomes:
    tally: Tally = field(default_factory=Tally)
    sensors: Counter[tuple[bool, str]] = field(default_factory=Counter)
    structure: Counter[str] = field(default_factory=Counter)
    checks: dict[str, Counter[bool]] = field(default_factory=lambda: defaultdict(Counter))
    kinds: dict[str, Counter[bool]] = field(default_factory=lambda: defaultdict(Counter))

    def add(self, trial: Trial) -> None:
        result = trial.result
        scored = [sensor for sensor in result.sensors if sensor.name not in trial.unscored]
        names = [sensor.name for sensor in result.sensors]
        self.tally += tally_round(result, Truth(dead=tuple(trial.faults)), names, 0)
        self.structure[result.structure.status] += 1
        for sensor in scored:
            self.sensors[sensor.name in trial.faults, sensor.severity or sensor.status] += 1
            if kind := trial.faults.get(sensor.name):
                self.kinds[kind][sensor.severity is not None] += 1
                self.checks["kind named"][sensor.fault == kind.split()[0]] += 1
        checks = dict(trial.checks)
        if trial.places:
            sites = result.structure.stiffer if trial.is_repair else result.structure.damage
            checks[f"located within {trial.tolerance}"] = is_located(sites, trial)
        for name, holds in checks.items():
            self.checks[name][bool(holds)] += 1

    def lines(self) -> Iterable[str]:
        yield f"structure{'':8}{_shares(self.structure, STATUSES)}"
        for is_faulty, label in enumerate(("healthy sensors", "faulty sensors")):
            counts = Counter({s: self.sensors[bool(is_faulty), s] for s in STANDINGS})
            if counts.total():
                yield f"{label:17}{_shares(counts, STANDINGS)}"
        said = [f"{name} {percent(n[True], n.total())}" for name, n in self.checks.items()]
        if self.kinds:
            worst = min(
                self.kinds, key=lambda kind: self.kinds[kind][True] / self.kinds[kind].total()
            )
            said[:0] = [
                f"recall {percent(self.tally.caught, self.tally.faulty)}",
                f"worst kind {percent(self.kinds[worst][True], self.kinds[worst].total())} {worst}",
            ]
        yield from ["; ".join(said)] if said else []


def _shares(counts: Counter[str], names: Sequence[str]) -> str:
    cells = (f"{name:>10} {100 * counts[name] / counts.total():5.1f}" for name in names)
    return f"{' '.join(cells)}   of {counts.total()}"


def print_table(trials: Iterable[Trial]) -> None:
    cases: dict[str, Outcomes] = defaultdict(Outcomes)
    for trial in trials:
        cases[trial.case].add(trial)
    for case, outcomes in cases.items():
        print(case, *outcomes.lines(), sep="\n  ", flush=True)
