"""Shares with confidence intervals, and the counts behind the fault detectors' scores."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

from pydependshm.monitor.results import RoundResult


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


@dataclass
class Tally:
    faulty: Counter[str] = field(default_factory=Counter)
    flagged: Counter[str] = field(default_factory=Counter)
    named: int = 0
    healthy: int = 0
    false_alarms: int = 0
    unverified: int = 0
    rounds: int = 0
    rounds_with_blame: int = 0
    structure: Counter[str] = field(default_factory=Counter)

    def add(self, result: RoundResult, truth: Mapping[int, tuple[str, float]]) -> None:
        """`truth` gives the kind and size of each faulty sensor's fault."""
        alarms = self.false_alarms
        for sensor, verdict in enumerate(result.sensors):
            is_flagged = verdict.status in ("faulty", "missing")
            if sensor in truth:
                kind, size = truth[sensor]
                label = f"{kind} {size:g}" if kind in ("gain", "noise") else kind
                self.faulty[label] += 1
                self.flagged[label] += is_flagged
                self.named += verdict.fault == kind
            else:
                self.healthy += 1
                self.false_alarms += is_flagged
                self.unverified += verdict.status == "unverified"
        self.rounds += 1
        self.rounds_with_blame += self.false_alarms > alarms
        self.structure[result.structure.status] += 1

    def scores(self) -> dict[str, str]:
        faulty, flagged = self.faulty.total(), self.flagged.total()
        right = flagged + self.healthy - self.false_alarms
        scores = {
            "accuracy": percent(right, faulty + self.healthy),
            "recall": percent(flagged, faulty),
            "false alarms": percent(self.false_alarms, self.healthy),
            "kind named": percent(self.named, faulty),
            "healthy but unverified": percent(self.unverified, self.healthy),
            "rounds that blame a healthy sensor": percent(self.rounds_with_blame, self.rounds),
            "rounds called damaged": percent(self.structure["damaged"], self.rounds),
            "rounds called changed": percent(self.structure["changed"], self.rounds),
        }
        if faulty:
            worst = min(self.faulty, key=lambda kind: self.flagged[kind] / self.faulty[kind])
            scores["worst kind"] = f"{percent(self.flagged[worst], self.faulty[worst])} {worst}"
        return scores
