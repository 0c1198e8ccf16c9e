"""One sensor's samples, split into a slow level and the vibration about it."""

import numpy as np
from numpy.typing import NDArray

from pydependshm.arrays import BoolArray, FloatArray
from pydependshm.core.smoother import Signal

LONGEST_GAP = 256  # a longer run of bad samples is an outage
WILDEST = 1e9  # times a channel's healthy size; beyond it a sample is no measurement


class Channel:
    """`vibration` is in units of `scale`, and 0 where `bad`. The level is straight between the
    means of about `span` samples; with too few good samples it is the baseline's `mean`."""

    def __init__(
        self, samples: FloatArray, bad: BoolArray, mean: float, scale: float, span: int
    ) -> None:
        self._mean, self._scale = mean, scale
        vibration = np.empty(len(samples), np.float32)
        with np.errstate(over="ignore"):
            np.multiply(samples - mean, 1 / scale, out=vibration)
        self.bad: BoolArray = ~(np.abs(vibration) < WILDEST) | bad
        self.outages = _long_runs(self.bad)
        np.copyto(vibration, 0, where=self.bad)
        self._span = -(-len(samples) // max(round(len(samples) / span), 1))
        self._heights = _span_means(vibration, self.bad, self._span)
        vibration -= self._level()
        np.copyto(vibration, 0, where=self.bad)
        self.vibration: Signal = vibration

    def restored(self, vibration: Signal) -> FloatArray:
        """A vibration put back on this channel's level and in its units."""
        return np.asarray((vibration + self._level()).astype(np.float64) * self._scale + self._mean)

    def clear_span(self, sample: int) -> tuple[int, int] | None:
        """The outage-free span around a sample; None if the sample is in an outage."""
        index = int(np.searchsorted(self.outages, sample, "right"))
        if index % 2:
            return None
        return (
            int(self.outages[index - 1]) if index else 0,
            int(self.outages[index]) if index < len(self.outages) else len(self.bad),
        )

    def _level(self) -> Signal:
        heights = np.pad(self._heights, 1, "reflect", reflect_type="odd")
        lines = np.diff(heights)[:, None] * (np.arange(self._span, dtype=np.float32) / self._span)
        lines += heights[:-1, None]
        return np.asarray(lines.ravel()[self._span // 2 :][: len(self.bad)])


def _long_runs(bad: BoolArray) -> NDArray[np.intp]:
    """Start, stop, start, stop ... of the outages. A wholly bad record is one, however short."""
    padded = np.concatenate([[False], bad, [False]])
    runs = np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)
    return np.asarray(runs[runs[:, 1] - runs[:, 0] >= min(LONGEST_GAP + 1, len(bad))].ravel())


def _span_means(samples: Signal, bad: BoolArray, span: int) -> Signal:
    """The mean of each span's good samples. One with too few lies on a line between the others."""
    starts = np.arange(0, len(samples), span)
    counts = np.minimum(span, len(samples) - starts)
    if bad.any():
        counts -= np.add.reduceat(bad, starts, dtype=np.intp)
    known = counts > span // 4
    if not known.any():
        return np.zeros(len(starts), np.float32)
    means = np.add.reduceat(samples, starts)[known] / counts[known]
    return np.asarray(np.interp(starts, starts[known], means), np.float32)
