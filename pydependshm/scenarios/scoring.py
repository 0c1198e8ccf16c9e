"""Verdicts against the truth. Tallies add up, so rates over many runs weigh every case alike."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.monitor.results import DamageSite, RoundResult
from pydependshm.scenarios.truth import Truth

FLAGGED = ("faulty", "missing")


@dataclass(frozen=True)
class ScoredRepair:
    """A signal that a mote rebuilt, against what its sensor would have read without the fault."""

    round: int  # from 1
    sensor: str
    by: str
    samples: int
    r2: float
    charge_mah: float  # of that mote's repair kernels in that round


def r_squared(rebuilt: FloatArray, true: FloatArray) -> float | None:
    """None if nothing moved, or if a replayed recording has only gaps there."""
    known = np.isfinite(true)
    if not known.any() or not (variance := np.var(true[known])):
        return None
    return float(1 - np.var((rebuilt - true)[known]) / variance)


@dataclass(frozen=True)
class Tally:
    rounds: int = 0
    faulty: int = 0  # sensor-rounds, like the next three
    caught: int = 0
    healthy: int = 0
    blamed: int = 0
    damaged: int = 0  # places, counted in each round, like the next three
    located: int = 0
    intact: int = 0
    false_sites: int = 0
    false_site_rounds: int = 0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*map(sum, zip(astuple(self), astuple(other), strict=True)))

    def scores(self) -> dict[str, float | None]:
        """Shares; None where there was no case to judge.

        Damage detection is 1 - (false positive rate + false negative rate). The paper counts false
        positives by place; the stricter figure counts each round that names any false place.
        """
        found = _share(self.located, self.damaged)
        false_rounds = _share(self.false_site_rounds, self.rounds)
        false_places = _share(self.false_sites, self.intact)
        right = self.caught + self.healthy - self.blamed
        return {
            "fault_accuracy": _share(right, self.faulty + self.healthy),
            "fault_recall": _share(self.caught, self.faulty),
            "fault_false_alarms": _share(self.blamed, self.healthy),
            "damage_recall": found,
            "damage_false_alarms": false_rounds,
            "damage_detection": None if found is None else found - (false_rounds or 0),
            "damage_detection_by_place": None if found is None else found - (false_places or 0),
        }


def is_at(site: DamageSite, place: str, truth: Truth, names: Sequence[str], tolerance: int) -> bool:
    """Along a frame or a beam, a report may be `tolerance` sensors away."""
    if answers := truth.answers.get(place):
        if site.part:
            return not answers.parts.isdisjoint([site.part, *site.alternatives])
        return site.sensor in answers.sensors
    return abs(names.index(site.sensor) - names.index(place)) <= tolerance


def tally_round(result: RoundResult, truth: Truth, names: Sequence[str], tolerance: int) -> Tally:
    """A report that is at no damaged place is false."""
    faulty, real, sites = set(truth.faulty), truth.damaged, result.structure.damage
    flagged = {s.name for s in result.sensors if s.status in FLAGGED}
    hits = np.array(
        [[is_at(site, place, truth, names, tolerance) for place in real] for site in sites], bool
    )
    hits = hits.reshape(len(sites), len(real))
    false_sites = int(np.sum(~hits.any(axis=1)))
    return Tally(
        rounds=1,
        faulty=len(faulty),
        caught=len(faulty & flagged),
        healthy=len(names) - len(faulty),
        blamed=len(flagged - faulty),
        damaged=len(real),
        located=int(hits.any(axis=0).sum()),
        intact=len(names) - len(real),
        false_sites=false_sites,
        false_site_rounds=int(false_sites > 0),
    )


def _share(part: int, whole: int) -> float | None:
    return part / whole if whole else None
