"""When the evidence on a sensor or on the structure has lasted long enough for an alert."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from pydependshm.history import limits
from pydependshm.history.alerts.book import AlertBook
from pydependshm.history.charts.ewma import Signal
from pydependshm.history.charts.frequency import FrequencyChart
from pydependshm.history.charts.shape import ShapeChart
from pydependshm.monitor.baseline.model import Baseline
from pydependshm.monitor.environment.expectation import unlearnt
from pydependshm.monitor.environment.limits import UNLEARNT_SHIFT
from pydependshm.monitor.results import RoundResult, SensorVerdict, precise_shifts


def count_sensor(
    counts: dict[str, float], verdict: SensorVerdict, time: str, book: AlertBook
) -> None:
    """An advisory sends nobody, and a sensor that none can vouch for is neither bad nor good."""
    name, count = verdict.name, counts.get(verdict.name, 0.0)
    if verdict.severity == "act":
        counts[name] = min(count + 1, limits.HIGHEST_COUNT)
        if counts[name] >= limits.OPENING_ROUNDS and not book.stands("sensor", name):
            book.open("sensor", name, time, f"{verdict.fault or 'faulty'}: {verdict.evidence}")
    elif verdict.status != "unverified":
        counts[name] = max(count - limits.SENSOR_RECOVERY, 0)
        if not counts[name] and book.stands("sensor", name):
            book.close("sensor", name, time)


@dataclass
class _Standing:
    count: int = 0  # of rounds beyond a limit
    opened_epoch: float = 0.0
    clearest: float = 0.0  # the highest score with a place since then
    clear_rounds: int = 0
    clear_epoch: float = 0.0  # since when


class StructureAlarm:
    def __init__(self, baseline: Baseline, state: dict[str, Any]) -> None:
        self._model = model = baseline.structure
        self._frequencies = FrequencyChart(model.healthy.frequency_hz, state.get("frequencies", {}))
        self._shapes = ShapeChart(baseline, state.get("shapes", {}))
        self._learnt = baseline.environment
        self._standing = _Standing(**state.get("standing", {}))
        tracked = np.ix_(model.healthy.tracked, model.healthy.tracked)
        self._scatter = np.eye(len(baseline.modes))
        self._scatter[tracked] = model.frequencies.covariance
        self._lasting_share = 1.0 if baseline.environment else UNLEARNT_SHIFT

    def state(self) -> dict[str, Any]:
        return {
            "frequencies": self._frequencies.state(),
            "shapes": self._shapes.state(),
            "standing": asdict(self._standing),
        }

    def add(
        self, result: RoundResult, time: str, epoch: float, elapsed_s: float, book: AlertBook
    ) -> tuple[float | None, float | None]:
        """Returns the scores of the frequencies and of the shapes; 1 is each one's limit."""
        # Strong shaking softens a structure for as long as it lasts.
        if result.shaking or not result.modes:
            return None, None
        healthy_hz, departure = self._model.healthy.frequency_hz, result.structure.departure
        if expectation := result.expectation:
            shifts = precise_shifts(result.modes, healthy_hz)
        else:  # only the lines were measured in the healthy rounds, so only they are free of bias
            shifts = np.full(len(healthy_hz), np.nan)
            shifts[self._model.healthy.tracked] = departure.shifts if departure else np.nan
            expectation = unlearnt(self._scatter, self._lasting_share, shifts)
        by_frequency, by_shape = self._frequencies.add(shifts, expectation, elapsed_s), None
        if departure:
            usual = expectation.shape_change
            if self._learnt and not result.expectation:  # as from motes
                usual = self._learnt.shapes.usual_change(departure.shifts)
            by_shape = self._shapes.add(departure, usual, self._frequencies.pooled(), elapsed_s)
        signals = [signal for signal in (by_shape, by_frequency) if signal]
        if damage := result.structure.damage:
            # A round that shows the damage by itself sizes it better than a mean with older ones.
            said = result.structure.headline
            score = by_shape.score if by_shape and by_shape.place == damage[0].sensor else 1.0
            signals.insert(0, Signal(max(score, 1.0), True, said, damage[0].sensor))
        if signals:
            self._open(signals, time, epoch, book)
        # Wide limits, or sensors that had no say, are no sign that the change has gone.
        is_in_view = by_frequency and result.structure.status != "unknown" and not result.widened
        if book.stands("structure") and is_in_view:
            self._close(max(s.score for s in signals) < limits.CLEAR, time, epoch, book)
        return by_frequency and by_frequency.score, by_shape and by_shape.score

    def _open(self, signals: list[Signal], time: str, epoch: float, book: AlertBook) -> None:
        standing, beyond = self._standing, [s for s in signals if s.score >= 1 and s.is_supported]
        standing.count = min(max(standing.count + (1 if beyond else -1), 0), limits.OPENING_ROUNDS)
        if standing.count < limits.OPENING_ROUNDS:
            return
        located = max((s for s in beyond if s.place), key=lambda s: s.score, default=None)
        others = [signal for signal in beyond if not signal.place]
        evidence = "; ".join(signal.evidence for signal in filter(None, [located, *others]))
        subject = (located and located.place) or "structure"
        if not book.stands("structure"):
            book.open("structure", subject, time, evidence)
            self._standing = _Standing(standing.count, epoch, located.score if located else 0.0)
        elif located and located.score > standing.clearest:
            book.revise("structure", subject, evidence)
            standing.clearest = located.score

    def _close(self, is_clear: bool, time: str, epoch: float, book: AlertBook) -> None:
        standing = self._standing
        if not is_clear or not standing.clear_rounds:
            standing.clear_rounds, standing.clear_epoch = int(is_clear), epoch
            return
        standing.clear_rounds += 1
        needed_s = min(3600 * limits.CLEAR_H, (standing.clear_epoch - standing.opened_epoch) / 2)
        if (
            standing.clear_rounds >= limits.CLEAR_ROUNDS
            and epoch - standing.clear_epoch >= needed_s
        ):
            book.close("structure", "", time)
            self._standing = _Standing()
