"""How the modes stray together, and how much of that lasts."""

from dataclasses import dataclass

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.monitor.environment import limits

DAY_S = 86400.0
_FILL_PASSES = 12
_FEWEST_IN_A_DAY = 4  # with fewer rounds a day, several days count as one


@dataclass(frozen=True, eq=False)
class Spread:
    """Of shifts. The covariances leave out the error of measuring a frequency."""

    mean: FloatArray
    lasting: FloatArray  # covariance of a day's mean, which no pooling removes
    daily: FloatArray  # covariance within a day


def fill(left: FloatArray, covariance: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Rounds x modes, each NaN replaced by what the others predict; and the covariance lost."""
    filled, lost = np.nan_to_num(left), np.zeros_like(covariance)
    absent = np.isnan(left)
    patterns = absent[absent.any(axis=1)]
    for gaps in np.unique(patterns, axis=0) if len(patterns) > 1 else patterns:
        rows, cross = (absent == gaps).all(axis=1), covariance[np.ix_(~gaps, gaps)]
        slopes = np.linalg.solve(covariance[np.ix_(~gaps, ~gaps)], cross)
        filled[np.ix_(rows, gaps)] = left[np.ix_(rows, ~gaps)] @ slopes
        lost[np.ix_(gaps, gaps)] += rows.mean() * (
            covariance[np.ix_(gaps, gaps)] - cross.T @ slopes
        )
    return filled, lost


def _moments(shifts: FloatArray, noise: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Mean and covariance by expectation-maximisation, as rounds lack different modes."""
    counts = np.maximum(np.isfinite(shifts).sum(axis=0), 1)
    mean = np.nansum(shifts, axis=0) / counts
    covariance = np.diag(np.nansum((shifts - mean) ** 2, axis=0) / counts + noise)
    for _ in range(_FILL_PASSES):
        filled, lost = fill(shifts - mean, covariance)
        mean = mean + filled.mean(axis=0)
        filled -= filled.mean(axis=0)
        covariance = filled.T @ filled / len(filled) + lost + np.diag(noise) / len(filled)
    return mean, covariance


def mistracked(shifts: FloatArray, noise: FloatArray) -> FloatArray:
    """NaN for each round's mode that lies far from what its others predict, and 0 for the rest."""
    marks, rows = np.zeros(shifts.shape), np.arange(len(shifts))
    for _ in range(2):
        mean, covariance = _moments(shifts + marks, noise)
        precision = np.linalg.inv(covariance + np.diag(noise))
        filled, _ = fill(shifts + marks - mean, covariance)
        scores = abs(filled @ precision) / np.sqrt(np.diag(precision))
        is_odd = scores.max(axis=1) > limits.MISTRACKED
        marks[rows[is_odd], scores.argmax(axis=1)[is_odd]] = np.nan
    return marks


def day_numbers(epochs: FloatArray) -> FloatArray:
    """For rounds in order of time: equal numbers for those of about one day."""
    size = max(round(len(epochs) / len(np.unique(epochs // DAY_S))), _FEWEST_IN_A_DAY)
    size = min(size, max(len(epochs) // 6, 1))
    return np.minimum(np.arange(len(epochs)) // size, len(epochs) // size - 1)


def day_means(values: FloatArray, days: FloatArray) -> FloatArray:
    """Along the first axis, without the NaNs."""
    starts = np.flatnonzero(np.diff(days, prepend=-1))
    counts = np.add.reduceat(np.isfinite(values) * 1.0, starts)
    return np.asarray(
        np.add.reduceat(np.nan_to_num(values), starts) / np.where(counts, counts, np.nan)
    )


def learn_spread(shifts: FloatArray, epochs: FloatArray, noise: FloatArray) -> Spread:
    """`noise` is the variance of measuring each mode's shift."""
    mean, total = _moments(shifts, noise)
    days = day_numbers(epochs)
    filled, lost = fill(shifts - mean, total)
    means = day_means(filled, days)
    between, size = means.T @ means / max(len(means) - 1, 1), len(days) / len(means)
    lasting = _positive(between + (lost - np.diag(noise)) / size)
    daily = _positive(total - lasting - np.diag(noise))
    # Few days make the modes seem to follow each other more closely than they do.
    doubt = min(2 * len(mean) / len(means), 1) ** 2
    lasting += np.diag(doubt * np.diag(between) + limits.LEAST_LASTING**2)
    return Spread(mean, limits.MARGIN**2 * lasting, limits.MARGIN**2 * daily)


def _positive(matrix: FloatArray) -> FloatArray:
    powers, axes = np.linalg.eigh(matrix)
    return np.asarray(axes * np.maximum(powers, 0) @ axes.T)
