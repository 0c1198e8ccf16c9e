"""How the modes stray together, how much of that lasts, and where one was mistracked."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from pydependshm.arrays import TINY, FloatArray, mean_of_known, median_of_known, zero_nan
from pydependshm.monitor.settings import WEATHER

DAY_S = 86400.0
MEDIAN_ROUNDS = 7
SPELL_DAYS = 3  # for which one kind of weather lasts
_FILL_PASSES = 6
_FEWEST_IN_A_DAY = 4  # with fewer rounds a day, several days count as one


@dataclass(frozen=True, eq=False)
class Spread:
    """The covariances leave out the error of measuring a frequency."""

    lasting: FloatArray  # of a day's mean, which no pooling removes
    passing: FloatArray  # within a day
    sudden: FloatArray  # of a day's mean about the days around it


def robust_deviations(values: FloatArray) -> FloatArray:
    """The standard deviation about 0 of each column, from its median size."""
    return 1.4826 * zero_nan(median_of_known(abs(values)))


def mistracked(logs: FloatArray) -> FloatArray:
    """How far each value lies from its running median, or 0 if that is usual: Hampel's filter."""
    padded = np.pad(logs, [(MEDIAN_ROUNDS // 2,) * 2, (0, 0)], constant_values=np.nan)
    windows = sliding_window_view(padded, MEDIAN_ROUNDS, axis=0).transpose(2, 0, 1)
    strays = logs - median_of_known(np.delete(windows, MEDIAN_ROUNDS // 2, axis=0))
    return np.where(abs(strays) > WEATHER.mistracked_sigmas * robust_deviations(strays), strays, 0)


def day_numbers(epochs: FloatArray) -> NDArray[np.int64]:
    """For rounds in order of time: equal numbers for those of about one day."""
    size = max(round(len(epochs) / len(np.unique(epochs // DAY_S))), _FEWEST_IN_A_DAY)
    size = min(size, max(len(epochs) // 6, 1))
    return np.minimum(np.arange(len(epochs)) // size, len(epochs) // size - 1)


def day_means(values: FloatArray, days: NDArray[np.int64]) -> FloatArray:
    starts = np.flatnonzero(np.diff(days, prepend=-1))
    return np.asarray(np.add.reduceat(values, starts) / np.bincount(days)[:, None])


def learn_spread(left: FloatArray, epochs: FloatArray, noise: FloatArray) -> Spread:
    """By expectation-maximisation, as rounds lack different modes. `noise` is a variance a mode."""
    total = np.diag(zero_nan(mean_of_known(left**2, 0)) + noise)
    for _ in range(_FILL_PASSES):
        filled, lost = _filled(left, total)
        total = (filled.T @ filled + np.diag(noise)) / len(filled) + lost
    means = day_means(filled, day_numbers(epochs))
    size, steps = len(left) / len(means), (means[SPELL_DAYS:] - means[:-SPELL_DAYS]) / np.sqrt(2)
    error = (np.diag(noise) - lost) / size
    passing = _positive(total - _positive(means.T @ means / len(means) - error) - np.diag(noise))
    return Spread(_between_days(means, error), passing, _between_days(steps, error))


def _between_days(means: FloatArray, error: FloatArray) -> FloatArray:
    """Their covariance, less the `error` of each mean."""
    between = means.T @ means / len(means)
    # Few days make the modes seem to follow each other more closely than they do.
    doubt = min(2 * len(between) / len(means), 1) ** 2
    powers, axes = np.linalg.eigh(between)
    own = between.diagonal() - 0.98 * powers[-1] * axes[:, -1] ** 2
    return _positive(between - error) + np.diag(doubt * own + WEATHER.least_lasting_shift**2)


def _filled(left: FloatArray, covariance: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Each NaN replaced by what the other modes predict, and the covariance lost that way."""
    filled, has_gaps = zero_nan(left), np.isnan(left).any(axis=1)
    known = np.isfinite(left[has_gaps])[..., None]
    systems = covariance * known * known.mT + np.eye(len(covariance)) * (~known + TINY)
    slopes = np.linalg.solve(systems, covariance * known)
    filled[has_gaps] = (filled[has_gaps, None] @ slopes)[:, 0]
    return filled, np.sum(covariance - covariance @ slopes, axis=0) / len(left)


def _positive(matrix: FloatArray) -> FloatArray:
    powers, axes = np.linalg.eigh(matrix)
    return np.asarray(axes * np.maximum(powers, 0) @ axes.T)
