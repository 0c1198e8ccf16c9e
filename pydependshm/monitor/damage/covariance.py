"""Factor models of the mode shapes' covariance, from few samples of many sensors."""

import numpy as np

from pydependshm.arrays import TINY, FloatArray
from pydependshm.monitor.damage.residual import Whitener
from pydependshm.monitor.modal.spectra import principal_axes

LINE_PATTERNS = 16
_ROUND_PATTERNS = 4


def factor_model(
    samples: FloatArray, independent: float, amplitude: float
) -> tuple[FloatArray, FloatArray]:
    """Own variances and common patterns whose sum is the covariance of samples x sensors.

    A pattern is kept if it stands above the largest that noise alone would give
    (the Marchenko-Pastur edge).
    """
    live = np.any(samples != 0, axis=0)
    sensors = int(live.sum())
    floor = (3e-4 * amplitude) ** 2 + TINY
    variance = np.full(len(live), floor)
    patterns = np.zeros((len(live), LINE_PATTERNS))
    if sensors < 2:
        return variance, patterns
    samples = samples[:, live] / np.sqrt(len(samples))
    edge = (1 + np.sqrt(sensors / independent)) ** 2
    own = np.ones(sensors)
    for _ in range(2):  # the second pass sees the sensors' noise evened out
        scaled = samples / np.sqrt(own)
        strengths, axes = _strongest(scaled)
        # One direction, the shape itself, holds nothing by construction.
        spare = sensors - 1 - np.arange(len(strengths))
        levels = (np.sum(scaled**2) - np.cumsum(strengths) + strengths) / np.maximum(spare, 1)
        strong = (strengths > edge * levels) & (spare > 1)
        rank = min(np.flatnonzero(strong).max(initial=-1) + 1, LINE_PATTERNS)
        level, axes = max(levels[rank], TINY), axes[:, :rank]
        common = axes * np.sqrt(np.maximum(strengths[:rank] - level, 0) * own[:, None])
        left = np.sum((scaled - scaled @ axes @ axes.T) ** 2, axis=0)
        room = np.maximum(1 - np.sum(axes**2, axis=1), 0)
        own = (
            own * (left + level * (1.1 - room)) / 1.1 * np.sqrt(edge / (edge - rank / independent))
        )
    variance[live] += own
    patterns[live, :rank] = common
    return variance, patterns


def excess_scatter(whitener: Whitener, changes: FloatArray) -> tuple[FloatArray, FloatArray]:
    """What healthy rounds (modes x sensors x rounds, NaN if unknown) showed beyond a model.

    Returns patterns to add to it, and for each mode a factor for all of it.
    """
    modes, sensors, _ = changes.shape
    wander, inflation = np.zeros((modes, sensors, _ROUND_PATTERNS)), np.ones(modes)
    known = np.nan_to_num(changes)
    for mode, scores in enumerate(whitener(known)):
        rounds = np.isfinite(changes[mode]).any(axis=0).sum() - 1
        freedom = np.isfinite(changes[mode]).any(axis=1).sum() - 1
        if min(rounds, freedom) < 1:
            continue
        _, strengths, mixes = np.linalg.svd(scores / np.sqrt(rounds), full_matrices=False)
        edge = 1 + np.sqrt(freedom / rounds)
        rank = min(int(np.sum(strengths > 1.2 * edge)), _ROUND_PATTERNS)
        # Few rounds may not have shown the full swing of a pattern.
        margin = np.sqrt((1 + 3 / rounds) / rounds)
        wander[mode, :, :rank] = known[mode] @ mixes[:rank].T * margin
        # Nor all the patterns, so what they have shown also counts, tempered, against the rest.
        tempered = np.concatenate([strengths[:rank] * edge, strengths[rank:] ** 2])
        inflation[mode] = max(tempered.sum() / freedom, 1)
    return wander, inflation


def _strongest(samples: FloatArray) -> tuple[FloatArray, FloatArray]:
    basis = principal_axes(samples, LINE_PATTERNS + 8)
    projected = samples @ basis
    strengths, axes = np.linalg.eigh(projected.T @ projected)
    return strengths[::-1], basis @ axes[:, ::-1]
