"""One sensor's samples, split into a slow level and the vibration about it."""

from bisect import bisect_right

import numpy as np

from pydependshm.arrays import BoolArray, FloatArray
from pydependshm.core.repair import split_level
from pydependshm.core.smoother import Signal
from pydependshm.monitor.sensors.runs import runs_of

LONGEST_GAP = 256  # a longer run of bad samples is an outage


class Detrended:
    """`vibration` is in units of `scale`, and 0 where `bad`. The level is straight between the
    means of about `span` samples; with too few good samples it is the baseline's `mean`."""

    def __init__(
        self, samples: FloatArray, bad: BoolArray, mean: float, scale: float, span: int
    ) -> None:
        self._mean, self._scale = mean, scale
        even_span = -(-len(samples) // max(round(len(samples) / span), 1))
        self._level, self.vibration, self.bad, self.bad_count = split_level(
            samples, bad, mean, scale, even_span
        )
        self.outages = _long_runs(self.bad, self.bad_count)

    def restored(self, vibration: Signal) -> FloatArray:
        """A vibration put back on this channel's level and in its units."""
        return np.asarray((vibration + self._level).astype(np.float64) * self._scale + self._mean)

    def clear_span(self, sample: int) -> tuple[int, int] | None:
        """The outage-free span around a sample; None if the sample is in an outage."""
        index = bisect_right(self.outages, sample)
        if index % 2:
            return None
        return (
            self.outages[index - 1] if index else 0,
            self.outages[index] if index < len(self.outages) else len(self.bad),
        )


def _long_runs(bad: BoolArray, count: int) -> list[int]:
    """Start, stop, start, stop ... of the outages. A wholly bad record is one, however short."""
    if count in (0, len(bad)):
        return [0, count] if count else []
    runs = runs_of(bad)
    return list(map(int, runs[runs[:, 1] - runs[:, 0] >= min(LONGEST_GAP + 1, len(bad))].flat))
