"""One record's repair: which helpers serve each stretch of a sensor, and by which smoother.

A run of bad samples is a gap if it is short and an outage otherwise. Gaps are bridged first, by
the time-varying smoother. Outages are then filled by the motes' fixed-point steady-state one.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pydependshm.arrays import BoolArray, FloatArray
from pydependshm.core.smoother import Signal
from pydependshm.monitor.repair.blocks import BLOCK_SECONDS
from pydependshm.monitor.repair.covariances import LaggedCovariances
from pydependshm.monitor.repair.design import LONGEST_LAG, FilterDesign
from pydependshm.monitor.repair.detrend import Detrended
from pydependshm.monitor.repair.gaps import bridge

CONTEXT = LONGEST_LAG + 1
CHUNK = 16384  # samples that share a block scale

Designer = Callable[[int, tuple[int, ...], float], FilterDesign]


@dataclass(frozen=True)
class Stretch:
    """Samples of a target over which the same helpers are free of outages."""

    times: NDArray[np.intp]
    """The target's bad samples in it."""
    in_outage: bool
    helpers: tuple[int, ...]
    window: slice
    """Those samples and their context."""


class Rebuilder:
    def __init__(
        self, learnt: LaggedCovariances, designer: Designer, data: FloatArray, bad: BoolArray
    ) -> None:
        self._learnt, self._designer = learnt, designer
        self.data, self._bad = data, bad
        self._channels: dict[int, Detrended] = {}
        self._bridged: dict[int, Signal] = {}
        self._designs: dict[tuple[int, tuple[int, ...], int], FilterDesign] = {}
        self._found_stretches: dict[int, list[Stretch]] = {}

    def without(self, sensor: int) -> "Rebuilder":
        """For the same record with one more sensor lost. The others are not split again."""
        bad = self._bad.copy(order="F")
        bad[:, sensor] = True
        other = Rebuilder(self._learnt, self._designer, self.data, bad)
        other._channels = {n: channel for n, channel in self._channels.items() if n != sensor}
        return other

    def rebuild(self) -> tuple[FloatArray, dict[int, float | None]]:
        """See `RepairModel.rebuild`."""
        repaired = np.array(self.data, np.float64)
        quality: dict[int, float | None] = {}
        for sensor in np.flatnonzero(self._bad.any(axis=0)).tolist():
            estimate = self.estimate(sensor) if self._learnt.knows(sensor) else np.nan
            np.copyto(repaired[:, sensor], estimate, where=self._bad[:, sensor])
            quality[sensor] = self.expected_r2(sensor)
        return repaired, quality

    def estimate(self, target: int) -> FloatArray:
        """The target's signal, with estimates at its bad samples."""
        vibration = self._without_gaps(target).copy()
        for stretch in self._stretches(target):
            if stretch.in_outage and stretch.helpers:
                filled = self._fill_outage(target, stretch)
                vibration[stretch.times] = filled[stretch.times - stretch.window.start]
        return self._channel(target).restored(vibration)

    def expected_r2(self, target: int) -> float | None:
        """The mean over the bad samples. One that most of its helpers lack too counts as 0."""
        total = 0.0
        stretches = [stretch for stretch in self._stretches(target) if stretch.helpers]
        for stretch in stretches:
            served, most = len(stretch.times), len(stretch.helpers) // 2
            gappy = [other for other in map(self._channel, stretch.helpers) if other.bad_count]
            if len(gappy) > most:
                lacking = sum(other.bad[stretch.times] for other in gappy)
                served -= int(np.count_nonzero(lacking > most))
            total += served * self._design(target, stretch).expected_r2
        return float(total / self._channel(target).bad_count) if stretches else None

    def _channel(self, sensor: int) -> Detrended:
        if sensor not in self._channels:
            learnt = self._learnt
            self._channels[sensor] = Detrended(
                self.data[:, sensor],
                self._bad[:, sensor],
                learnt.means[sensor],
                learnt.scales[sensor],
                max(round(learnt.fs * BLOCK_SECONDS / 2), 512),
            )
        return self._channels[sensor]

    def _stretches(self, target: int) -> list[Stretch]:
        if target not in self._found_stretches:
            has_bad = self._channel(target).bad_count
            self._found_stretches[target] = [*self._find_stretches(target)] if has_bad else []
        return self._found_stretches[target]

    def _find_stretches(self, target: int) -> Iterator[Stretch]:
        own = self._channel(target)
        others = {helper: self._channel(helper) for helper in self._learnt.helpers(target)}
        edges = {0, len(own.bad), *own.outages}.union(*(other.outages for other in others.values()))
        for start, stop in pairwise(sorted(edges)):
            times = start + own.bad[start:stop].nonzero()[0]
            if not len(times):
                continue
            spans = {h: span for h, other in others.items() if (span := other.clear_span(start))}
            own_span = own.clear_span(start)
            limits = [*spans.values(), own_span or (0, len(own.bad))]
            limits.append((int(times[0]) - CONTEXT, int(times[-1]) + 1 + CONTEXT))
            window = slice(max(first for first, _ in limits), min(last for _, last in limits))
            yield Stretch(times, own_span is None, tuple(spans), window)

    def _design(self, target: int, stretch: Stretch) -> FilterDesign:
        """The stretch's design, adapted to how noisy its helpers are now."""
        key = (target, stretch.helpers, int(stretch.times[0]))
        if key not in self._designs:
            design = self._designer(target, stretch.helpers, 1)
            if stretch.helpers:
                signals = [self._channel(h).vibration[stretch.window] for h in stretch.helpers]
                design = self._designer(target, stretch.helpers, design.noise_gauge.factor(signals))
            self._designs[key] = design
        return self._designs[key]

    def _without_gaps(self, sensor: int) -> Signal:
        if sensor not in self._bridged:
            vibration = self._channel(sensor).vibration
            gappy = [stretch for stretch in self._stretches(sensor) if not stretch.in_outage]
            if gappy and self._learnt.knows(sensor):
                vibration = vibration.copy()
                for stretch in gappy:
                    vibration[stretch.times] = self._bridge_gaps(sensor, stretch)
            self._bridged[sensor] = vibration
        return self._bridged[sensor]

    def _bridge_gaps(self, target: int, stretch: Stretch) -> FloatArray:
        channels = [self._channel(sensor) for sensor in (target, *stretch.helpers)]
        return bridge(
            self._design(target, stretch).gap_precision,
            np.stack([channel.vibration[stretch.window] for channel in channels]),
            np.stack([channel.bad[stretch.window] for channel in channels]),
            stretch.times - stretch.window.start,
        )

    def _fill_outage(self, target: int, stretch: Stretch) -> FloatArray:
        """The target over the stretch's window."""
        design = self._design(target, stretch)
        signals = _with_forecasts(
            design, [self._without_gaps(helper)[stretch.window] for helper in stretch.helpers]
        )
        pieces = []
        for start in range(0, signals.shape[1], CHUNK):
            first = max(start - CONTEXT, 0)
            filtered = design.smoother.apply(signals[:, first : start + CHUNK + CONTEXT])
            pieces.append(filtered[start - first :][:CHUNK])
        return np.concatenate(pieces)[design.smoother.lag : -design.smoother.lag]


def _with_forecasts(design: FilterDesign, rows: list[Signal]) -> Signal:
    """The rows, carried on past both ends, so that the smoother does not ring there."""
    reach = design.smoother.lag
    signals = np.empty((len(rows), len(rows[0]) + 2 * reach), np.float32)
    known = signals[:, reach:-reach]
    for place, row in zip(known, rows, strict=True):
        place[:] = row
    backwards, forwards = design.forecasters
    signals[:, reach - 1 :: -1] = backwards.forecast(known[:, ::-1], reach)
    signals[:, -reach:] = forwards.forecast(known, reach)
    return signals
