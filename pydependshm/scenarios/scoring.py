"""Verdicts against the truth. Tallies add up, so rates over many runs weigh every case alike."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.monitor.results import RoundResult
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


def tally_round(result: RoundResult, truth: Truth, names: Sequence[str], tolerance: int) -> Tally:
    """Damage is located by a report at most `tolerance` sensors away. Other reports are false."""
    faulty = set(truth.faulty)
    flagged = {s.name for s in result.sensors if s.status in FLAGGED}
    real = [names.index(name) for name in truth.damaged]
    reported = [names.index(site.sensor) for site in result.structure.damage]
    false_sites = sum(all(abs(site - place) > tolerance for place in real) for site in reported)
    return Tally(
        rounds=1,
        faulty=len(faulty),
        caught=len(faulty & flagged),
        healthy=len(names) - len(faulty),
        blamed=len(flagged - faulty),
        damaged=len(real),
        located=sum(any(abs(site - place) <= tolerance for site in reported) for place in real),
        intact=len(names) - len(real),
        false_sites=false_sites,
        false_site_rounds=int(false_sites > 0),
    )


def _share(part: int, whole: int) -> float | None:
    return part / whole if whole else None
