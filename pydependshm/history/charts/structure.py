"""All the control charts of one structure, and what they make of each round."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pydependshm.history import limits
from pydependshm.history.charts.ewma import Signal
from pydependshm.history.charts.frequency import FrequencyChart
from pydependshm.history.charts.shape import ShapeChart
from pydependshm.monitor.baseline.model import Baseline
from pydependshm.monitor.damage.residual import Residual
from pydependshm.monitor.environment.expectation import Expectation, alike_and_own, unlearnt
from pydependshm.monitor.results import RoundResult
from pydependshm.monitor.settings import WEATHER


class Charted(NamedTuple):
    """The charts after one round. A score is 1 at its limit, and None if the round had no say."""

    signals: tuple[Signal, ...] = ()
    frequency_score: float | None = None
    shape_score: float | None = None
    is_in_view: bool = False  # so that low scores show that a change has gone


class StructureCharts:
    """The state of the release before had other keys, so its charts start afresh."""

    def __init__(self, baseline: Baseline, state: dict[str, Any]) -> None:
        self._baseline, hertz, rate = baseline, baseline.healthy_modes[0], baseline.false_alarms
        self._quick = FrequencyChart(
            hertz, limits.QUICK_MEMORY, rate * limits.QUICK_RATE, state.get("quick")
        )
        self._slow = FrequencyChart(
            hertz, limits.FREQUENCY_MEMORY, rate * limits.FREQUENCY_RATE, state.get("slow")
        )
        self._shapes = ShapeChart(baseline, state.get("mean_shapes"))

    def state(self) -> dict[str, Any]:
        """As JSON, to be handed to the next run."""
        charts = {"quick": self._quick, "slow": self._slow, "mean_shapes": self._shapes}
        return {name: chart.state() for name, chart in charts.items()}  # type: ignore[attr-defined]

    def add(self, result: RoundResult, elapsed_s: float) -> Charted:
        """`elapsed_s` is the time since the round before."""
        # Strong shaking softens a structure for as long as it lasts.
        if result.shaking or not (residual := result.structure.departure):
            return Charted()
        usual, expectation = self._references(result, residual)
        found = list[tuple[Signal, bool]]()
        for chart in (self._quick, self._slow):
            chart.add(residual, expectation, elapsed_s)
            found += filter(None, [chart.signal(expectation)])
        by_frequency, by_shape = None, None
        if found:
            # The quick chart has the size right first, and so speaks if it is beyond its limit.
            signals = [signal for signal, _ in found]
            highest = max(signals, key=lambda signal: signal.score)
            by_frequency = next((s for s in signals if s.score >= 1 and s.is_supported), highest)
            by_frequency = by_frequency._replace(score=highest.score)
        if pooled := self._shapes.add(residual, usual, elapsed_s):
            weathered = self._slow.pooled(pooled, expectation).residual
            by_shape = self._shapes.signal(weathered, residual)
        signals = [signal for signal in (by_shape, by_frequency) if signal]
        if damage := result.structure.damage:
            # A round that shows the damage by itself sizes it better than a mean with older ones.
            place, said = damage[0].part or damage[0].sensor, result.structure.headline
            score = by_shape.score if by_shape and by_shape.place == place else 1.0
            signals.insert(0, Signal(max(score, 1.0), True, said, place, damage[0].loss))
        # Wide limits, or sensors that had no say, are no sign that the change has gone.
        is_hidden = result.widened or any(may_hide for _, may_hide in found)
        return Charted(
            tuple(signals),
            by_frequency.score if by_frequency else None,
            by_shape.score if by_shape else None,
            bool(found and result.structure.status != "unknown" and not is_hidden),
        )

    def _references(self, result: RoundResult, residual: Residual) -> tuple[Residual, Expectation]:
        """A healthy round's residual, on the whole spectrum or on the motes' lines as this is."""
        baseline, spectral = self._baseline, self._baseline.spectral
        is_spectral = spectral and np.array_equal(residual.healthy_hz, spectral.hertz)
        reference = spectral if spectral and is_spectral else baseline.structure
        usual, scatter = reference.usual(), reference.shift_covariance
        if result.expectation:
            return usual, result.expectation
        # Over months the weather does more than between two rounds.
        short = unlearnt(residual, scatter, len(baseline.modes))
        season = alike_and_own(len(short.hertz), 1, WEATHER.own_share) * WEATHER.season_shift**2
        lasting = short.lasting + season + limits.LASTING_SHAPE[0] * np.diag(np.diag(short.noise))
        return usual, replace(short, lasting=lasting)
