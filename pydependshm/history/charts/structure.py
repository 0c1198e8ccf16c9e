"""All the control charts of one structure, and what they make of each round."""

from typing import Any, NamedTuple

import numpy as np

from pydependshm.history.charts.ewma import Signal
from pydependshm.history.charts.frequency import FrequencyChart
from pydependshm.history.charts.shape import ShapeChart
from pydependshm.monitor.baseline.model import Baseline
from pydependshm.monitor.environment.expectation import unlearnt
from pydependshm.monitor.environment.limits import UNLEARNT_SHIFT
from pydependshm.monitor.results import RoundResult, precise_shifts


class Charted(NamedTuple):
    """The charts after one round. A score is 1 at its limit, and None if the round had no say."""

    signals: tuple[Signal, ...] = ()
    frequency_score: float | None = None
    shape_score: float | None = None
    is_in_view: bool = False  # so that low scores show that a change has gone


class StructureCharts:
    def __init__(self, baseline: Baseline, state: dict[str, Any]) -> None:
        self._model = model = baseline.structure
        self._frequencies = FrequencyChart(model.healthy.frequency_hz, state.get("frequencies", {}))
        self._shapes = ShapeChart(baseline, state.get("shapes", {}))
        self._learnt = baseline.environment
        tracked = np.ix_(model.healthy.tracked, model.healthy.tracked)
        self._scatter = np.eye(len(baseline.modes))
        self._scatter[tracked] = model.frequencies.covariance
        self._lasting_share = 1.0 if baseline.environment else UNLEARNT_SHIFT

    def state(self) -> dict[str, Any]:
        """As JSON, to be handed to the next run."""
        return {"frequencies": self._frequencies.state(), "shapes": self._shapes.state()}

    def add(self, result: RoundResult, elapsed_s: float) -> Charted:
        """`elapsed_s` is the time since the round before."""
        # Strong shaking softens a structure for as long as it lasts.
        if result.shaking or not result.modes:
            return Charted()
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
        # Wide limits, or sensors that had no say, are no sign that the change has gone.
        is_in_view = by_frequency and result.structure.status != "unknown" and not result.widened
        return Charted(
            tuple(signals),
            by_frequency.score if by_frequency else None,
            by_shape.score if by_shape else None,
            bool(is_in_view),
        )
