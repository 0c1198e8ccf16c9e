"""Factor models of the modes' covariance, from few samples of many sensors and modes."""

import numpy as np

from pydependshm.arrays import TINY, FloatArray, median_of_known, zero_nan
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


def excess_scatter(
    whitener: Whitener, changes: FloatArray, distinct: float
) -> tuple[FloatArray, FloatArray]:
    """What healthy rounds (modes x sensors x rounds, NaN if unknown) showed beyond a model.

    Returns patterns to add to it, and for each mode a factor for all of it. `distinct` is the
    number of rounds that they would make without overlapping.
    """
    modes, sensors, count = changes.shape
    wander, inflation = np.zeros((modes, sensors, _ROUND_PATTERNS)), np.ones(modes)
    # Overlapping rounds lie nearer to their own mean than fresh ones will.
    known = zero_nan(changes) * np.sqrt(max((1 - 1 / count) / (1 - 1 / max(distinct, 1.5)), 1))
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


def shift_covariance(shifts: FloatArray, least: FloatArray, rounds: float) -> FloatArray:
    """Of rounds x modes about their means, NaN if unknown. `least` are the variances by theory.

    While the `rounds` are few, it is shrunk towards a shift that all modes share, as the weather's
    is, and one of each mode's own. That keeps the weather from hiding the fall of a few modes.
    """
    known, modes = np.isfinite(shifts), len(least)
    root = np.sqrt(np.maximum(known.sum(axis=0) - 1, 1))
    observed = (scaled := zero_nan(shifts) / root).T @ scaled
    common, own = 0.0, observed.diagonal()
    if modes > 2:
        common = max(float(np.median(observed[np.triu_indices(modes, 1)])), 0)
        apart = zero_nan(shifts - median_of_known(shifts.T, known.T, 0)[:, None]) / root
        own = np.sum(apart**2, axis=0) * modes / (modes - 1)  # The median hides one mode's own.
    belief = rounds / (rounds + 3 * modes)
    shrunk = belief * observed + (1 - belief) * (common + np.diag(own))
    return np.asarray((shrunk + np.diag(np.maximum(least - own, 0))) * (1 + 2 / rounds))


def _strongest(samples: FloatArray) -> tuple[FloatArray, FloatArray]:
    basis = principal_axes(samples, LINE_PATTERNS + 8)
    projected = samples @ basis
    strengths, axes = np.linalg.eigh(projected.T @ projected)
    return strengths[::-1], basis @ axes[:, ::-1]
