"""What one mode's lines held in the baseline, and how each of them pulls on the joined shape."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from pydependshm.arrays import TINY, ComplexArray, FloatArray
from pydependshm.monitor.damage.covariance import factor_model

_MOST_SAMPLES = 1200


@dataclass(frozen=True, eq=False)
class Band:
    """In quanta, with one entry a sensor. See Scatter and Patches for the fields."""

    amplitudes: FloatArray
    products: FloatArray
    variance: FloatArray
    leakage: FloatArray
    tilt: FloatArray
    spill: FloatArray
    white_noise: float


def learn_band(
    rounds: list[NDArray[np.complex64]],
    bins: FloatArray,
    shape: FloatArray,
    members: NDArray[np.int64],
    weights: FloatArray,
    round_segments: int,
    distinct_share: float,
) -> Band | None:
    """`rounds` are segments x the band's lines x sensors. None if the band was silent."""
    lines = _levelled(rounds, shape)
    segments = len(lines)
    rows = lines.reshape(-1, len(shape))
    if not rows.any():
        return None
    parts = np.ascontiguousarray(np.concatenate([rows.real, rows.imag]).T)
    products = np.array([parts[patch] @ parts[patch].T for patch in members]) / segments
    amplitudes, power, pulls = _pulls(rows, products, members, weights)
    if not amplitudes.any():
        return None
    line_power = power.reshape(segments, -1).mean(axis=0)
    line_pulls = pulls.reshape(lines.shape).mean(axis=0)
    tilt, spill = _trends(line_pulls, line_power, bins)

    # The part in quadrature scatters just as much, which doubles the samples to learn from.
    motion = rows @ amplitudes / (amplitudes @ amplitudes)
    quadrature = (rows * motion.conj()[:, None]).imag
    quadrature -= np.outer(power, quadrature.sum(axis=0) / power.sum())
    strongest = np.argsort(-power)[: _MOST_SAMPLES // 2]
    samples = np.concatenate([pulls[strongest], quadrature[strongest]])
    # Hann lines and segments overlap, so fewer of them are independent.
    overlap = float(np.interp(np.diff(bins).mean(), [1, 2], [2.4, 1.5]))
    samples *= np.sqrt(overlap * len(strongest) / (power[strongest].sum() * round_segments))
    pulling = min(float(power.sum() ** 2 / np.sum(power**2)), len(strongest))
    independent = 2 * pulling / overlap * distinct_share + 1
    variance, leakage = factor_model(samples, independent, np.sqrt(np.mean(amplitudes**2)))
    white_noise = float(np.mean(variance)) * 2 * round_segments * len(bins) / overlap
    return Band(amplitudes, products, variance, leakage, tilt, spill, white_noise)


def _levelled(rounds: list[NDArray[np.complex64]], shape: FloatArray) -> ComplexArray:
    """Loud rounds are turned down to the median, and the shape fills in for missing sensors."""
    filled = []
    for values in rounds:
        known = np.isfinite(values[:, :1]) & (shape != 0)
        lines = np.where(known, values, 0).astype(np.complex128)
        weight = known @ shape**2
        motion = lines @ shape / (weight + TINY)
        kept = weight[:, 0] > 0.3 * (shape @ shape)
        filled.append(np.where(known, lines, motion[..., None] * shape)[kept])
    levels = np.array([np.sum(abs(lines @ shape) ** 2) / max(len(lines), 1) for lines in filled])
    ceiling = np.median(levels[levels > 0]) if levels.any() else 1.0
    gains = np.sqrt(ceiling / np.maximum(levels, ceiling))
    return np.concatenate([lines * gain for lines, gain in zip(filled, gains, strict=True)])


def _pulls(
    rows: ComplexArray, products: FloatArray, members: NDArray[np.int64], weights: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The joined amplitudes, each row's share of a segment's power, and its pull on them.

    A pull is the derivative of Patches.join with respect to the row's weight.
    """
    present = members >= 0
    patch, sensor = np.nonzero(present)[0], members[present]

    def by_patch(values: FloatArray) -> csr_array:
        return csr_array((values[present], (patch, sensor)), shape=(len(members),) * 2)

    cross = np.einsum("sab,sb->sa", products, weights) * present
    root = np.sqrt(abs(np.sum(cross * weights, axis=1, keepdims=True)) + TINY)
    local = cross / root
    votes = np.sum(local**2, axis=1)
    total = np.bincount(sensor, votes[patch], len(members))
    shares = votes[:, None] / (total[members] + TINY)
    sums = rows @ by_patch(weights / root).T
    powers = sums.real**2 + sums.imag**2
    power = powers @ votes / (votes.sum() + TINY)
    amplitudes = by_patch(shares * local).sum(axis=0)
    pulls = (rows * (sums @ by_patch(shares)).conj()).real
    pulls -= (powers @ by_patch(shares * local) + np.outer(power, amplitudes)) / 2
    return amplitudes, power, pulls


def _trends(pulls: FloatArray, power: FloatArray, bins: FloatArray) -> FloatArray:
    """The part of the lines' mean pulls that is odd about the peak, and the part that is flat."""
    centre = bins @ power
    terms = np.column_stack([power * (bins / centre - 1), 1 / len(bins) - power])
    precision = 1 / np.sqrt(power + 0.01)[:, None]
    return np.asarray(np.linalg.lstsq(terms * precision, pulls * precision)[0], np.float64)
