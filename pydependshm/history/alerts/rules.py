"""When the evidence on a sensor or on the structure has lasted long enough for an alert."""

from dataclasses import asdict, dataclass
from typing import Any

from pydependshm.history import limits
from pydependshm.history.alerts.book import AlertBook
from pydependshm.history.charts.ewma import Signal
from pydependshm.history.charts.structure import StructureCharts
from pydependshm.monitor.baseline.model import Baseline
from pydependshm.monitor.results import RoundResult, SensorVerdict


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
        self._charts = StructureCharts(baseline, state)
        self._standing = _Standing(**state.get("standing", {}))

    def state(self) -> dict[str, Any]:
        return {**self._charts.state(), "standing": asdict(self._standing)}

    def add(
        self, result: RoundResult, time: str, epoch: float, elapsed_s: float, book: AlertBook
    ) -> tuple[float | None, float | None]:
        """Returns the scores of the frequencies and of the shapes; 1 is each one's limit."""
        charted = self._charts.add(result, elapsed_s)
        if signals := list(charted.signals):
            self._open(signals, time, epoch, book)
        if book.stands("structure") and charted.is_in_view:
            self._close(max(s.score for s in signals) < limits.CLEAR, time, epoch, book)
        return charted.frequency_score, charted.shape_score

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
