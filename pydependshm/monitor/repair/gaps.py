"""The Kalman smoother across short gaps, in which any subset of the channels may be missing.

In information form the forward and backward passes are one banded Cholesky solve, whose unknowns
are the missing samples alone. So a gap costs by its own length, not by the record's.
"""

import numpy as np
from numpy.typing import NDArray

from pydependshm.arrays import BoolArray, FloatArray

CHUNK = 2048  # samples solved at once, which bounds the memory
MARGIN = 320  # around a chunk; longer than any gap


def bridge(
    precision: FloatArray, signals: FloatArray, missing: BoolArray, wanted: NDArray[np.intp]
) -> FloatArray:
    """Channel 0 at the `wanted` times. `signals` is channels x samples, 0 where missing."""
    estimates = []
    for times in np.split(wanted, np.flatnonzero(np.diff(wanted // CHUNK)) + 1):
        window = slice(max(times[0] - MARGIN, 0), times[-1] + MARGIN)
        estimates.append(
            _solve(precision, signals[:, window].T, missing[:, window].T, times - window.start)
        )
    return np.concatenate(estimates)


def _solve(
    precision: FloatArray, signals: FloatArray, missing: BoolArray, wanted: NDArray[np.intp]
) -> FloatArray:
    """As `bridge`, on samples x channels."""
    from scipy.linalg import solveh_banded

    order = len(precision) // 2
    padding = ((2 * order, 2 * order), (0, 0))
    values, unknown = np.pad(signals, padding), np.pad(missing, padding)
    # What lies beyond an end is unknown too, which matters only to a gap close by.
    unknown[order : 2 * order] = wanted[0] < order
    unknown[-2 * order : -order] = wanted[-1] >= len(signals) - order
    times, channels = np.nonzero(unknown)
    pull = np.zeros(len(times))
    for lag, block in enumerate(precision, -order):
        pull -= np.einsum("uc,uc->u", block[channels], values[times - lag])
    values[times, channels] = solveh_banded(_band(precision, times, channels), pull, lower=True)
    return np.asarray(values[wanted + 2 * order, 0])


def _band(precision: FloatArray, times: NDArray[np.intp], channels: NDArray[np.intp]) -> FloatArray:
    """The lower band of the precision among the unknown samples, as LAPACK stores it."""
    order, count = len(precision) // 2, len(times)
    width = (np.searchsorted(times, times + order, "right") - np.arange(count)).max()
    later = np.minimum(np.arange(width)[:, None] + np.arange(count), count - 1)
    lags = times[later] - times
    entries = precision[order + np.minimum(lags, order), channels[later], channels]
    return np.where(lags <= order, entries, 0.0)
