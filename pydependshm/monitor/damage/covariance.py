"""How far a healthy mode shape strays in one round.

The scatter is each sensor's own noise, plus a few patterns that are common to many sensors: other
modes leaking into the band, and whatever else the healthy rounds showed. Every line of every
segment is a sample of the first two, so three rounds are enough to learn them.
"""

from dataclasses import dataclass
from statistics import median

import numpy as np

from pydependshm.arrays import TINY, BoolArray, FloatArray, zero_nan
from pydependshm.core.modes import whitening_triangles
from pydependshm.monitor.modal import limits
from pydependshm.monitor.modal.shapes import Joined
from pydependshm.monitor.modal.spectra import principal_axes

LINE_PATTERNS = 16
_ROUND_PATTERNS = 4


class Whitener:
    """Turns modes x sensors arrays of this covariance into independent unit scores.

    A sensor of infinite variance is marginalised.
    """

    def __init__(self, variance: FloatArray, patterns: FloatArray) -> None:
        self.variance, self.patterns = variance, patterns
        self._scale = 1 / np.sqrt(variance)
        scaled = patterns * self._scale[..., None]
        self._matrix = None  # with many sensors it is kept as a few axes instead
        if scaled.shape[1] <= scaled.shape[2]:
            self._matrix = whitening_triangles(scaled) * self._scale[:, None]
        else:
            self._axes, strengths, _ = np.linalg.svd(scaled, full_matrices=False)
            self._removed = 1 - 1 / np.sqrt(1 + strengths**2)

    def __call__(self, values: FloatArray) -> FloatArray:
        """`values` is modes x sensors x any number of columns."""
        if self._matrix is not None:
            return self._matrix @ values
        scaled = values * self._scale[..., None]
        scaled -= self._axes @ (self._removed[..., None] * (self._axes.mT @ scaled))
        return scaled

    def lone_scores(self, change: FloatArray) -> tuple[FloatArray, FloatArray]:
        """How far each entry lies from what all the others predict for it, in deviations, and
        how many deviations a unit of change there makes."""
        if self._matrix is not None:
            root = np.sqrt((self._matrix**2).sum(axis=1))
            return (self._matrix.mT @ self(change[..., None]))[..., 0] / (root + TINY), root
        lost = self._removed * (2 - self._removed)
        scaled = (change * self._scale)[..., None]
        pull = (scaled - self._axes @ (lost[..., None] * (self._axes.mT @ scaled)))[..., 0]
        root = np.sqrt(np.maximum(1 - np.einsum("msp,mp->ms", self._axes**2, lost), 1e-12))
        return pull / root, root * self._scale


@dataclass(frozen=True, eq=False)
class Scatter:
    variance: FloatArray  # modes x sensors
    leakage: FloatArray  # modes x sensors x patterns
    tilt: FloatArray  # modes x sensors: the change per detuning, where one load drives all modes
    spill: FloatArray  # modes x sensors: the bias from power that is not the mode's
    wander: FloatArray  # modes x sensors x patterns: seen between rounds, not within them
    white_noise: FloatArray  # each mode's part of a patch's noise that is the sensors' own
    baseline_share: FloatArray  # the baseline's own variance, as a share of one round's

    def _crowding(self, joined: Joined) -> FloatArray:
        """The power of other modes in each healthy band, over that of its own mode."""
        others = np.maximum(joined.healthy_noise - self.white_noise[:, None], 0).sum(axis=1)
        return np.asarray(others / (np.vecdot(joined.expected, joined.expected) + TINY))

    def whitener(
        self,
        joined: Joined,
        used: BoolArray,
        detuning: FloatArray,
        shifts: FloatArray,
        inflation: float = 1.0,
    ) -> Whitener:
        """The scatter at this round's signal-to-noise ratio."""
        seen = np.isfinite(joined.energy)
        energy = np.where(seen, joined.energy, 1)
        count = np.maximum(used.sum(axis=1), 1)
        healthy_noise = joined.healthy_noise.sum(axis=1, where=used) / count + TINY
        noise = (joined.noise_ratio * joined.healthy_noise).sum(axis=1, where=used) / count
        growth, share = noise / healthy_noise, np.maximum(joined.share, 0.01)
        # The sensors' noise is fixed at worst, and cannot have grown by more than all noise has.
        white = np.minimum(1 / energy, 1 + (noise - healthy_noise) / (self.white_noise + TINY))
        white = np.maximum(np.maximum(white[:, None], joined.noise_ratio), 1) / share**2
        others = median(energy[seen].tolist() or [1.0])
        leak = np.maximum(np.maximum(others / energy, np.minimum(growth, 3)), 1) / share.max(axis=1)
        tilt = self.tilt * (limits.TILT_ERROR * detuning)[:, None]
        spill = self.spill * (limits.SPILL_ERROR + np.minimum(abs(growth - 1), 2))[:, None]
        patterns = [
            self.leakage * np.sqrt(leak + self.baseline_share)[:, None, None],
            self.wander,
            tilt[..., None],
            spill[..., None],
            joined.expected[..., None],  # a shape has no scale
        ]
        variance = self.variance * (white + self.baseline_share[:, None])
        bias = np.vecdot(tilt, tilt) + np.vecdot(spill, spill)
        variance += limits.BIAS_SPREAD**2 / tilt.shape[1] * bias[:, None]
        # As frequencies move, other modes enter a crowded band or leave it.
        moved = abs(zero_nan(shifts))
        moved = np.maximum(moved, median(moved.tolist() or [0.0]))
        wider = (inflation + self._crowding(joined) * (limits.CROWDING * moved) ** 2)[:, None]
        return Whitener(
            np.where(used, variance * wider, np.inf),
            np.concatenate(patterns, axis=2) * np.sqrt(wider)[..., None],
        )


def split_samples(
    samples: FloatArray, independent: float, amplitude: float
) -> tuple[FloatArray, FloatArray]:
    """Own variances and common patterns whose sum is the covariance of samples x sensors.

    A pattern is kept if it stands above the largest that noise alone would give
    (the Marchenko-Pastur edge).
    """
    live = np.any(samples != 0, axis=0)
    sensors = int(live.sum())
    floor = (limits.SHAPE_PRECISION * amplitude) ** 2 + TINY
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
        freedom = np.isfinite(whitener.variance[mode]).sum() - 1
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
