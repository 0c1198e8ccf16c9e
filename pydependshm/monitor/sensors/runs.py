"""Flat runs, rails and steps in one signal."""

import numpy as np
from numpy.typing import NDArray

from pydependshm.arrays import BoolArray, FloatArray
from pydependshm.monitor.settings import SCREENS


def runs_of(mask: BoolArray) -> NDArray[np.int64]:
    """Rows of start and stop."""
    padded = np.concatenate([[False], mask, [False]])
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)


def flat_runs(signal: FloatArray, shortest: int) -> NDArray[np.int64]:
    runs = runs_of(signal[1:] == signal[:-1])
    runs[:, 1] += 1
    return runs[runs[:, 1] - runs[:, 0] >= shortest]


def smallest_step(signal: FloatArray) -> float:
    """Infinite for a constant."""
    steps = abs(np.diff(signal))
    return float(np.min(steps, where=steps > 0, initial=np.inf))


def at_rails(signal: FloatArray) -> BoolArray:
    """The samples at the highest or the lowest value, where more lie than just short of it."""
    low, high = np.fmin.reduce(signal), np.fmax.reduce(signal)
    found = np.zeros(len(signal), bool)
    for rail in (low, high):
        on_rail = signal == rail
        if (excess := np.count_nonzero(on_rail) - SCREENS.rail_excess_samples) > 0:
            reach = max((high - low) / 40, 1.5 * smallest_step(signal))
            if high - low > 4 * reach and excess > np.sum(abs(signal[~on_rail] - rail) < reach):
                found |= on_rail
    return found
