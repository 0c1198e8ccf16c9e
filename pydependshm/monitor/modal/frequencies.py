"""How far the natural frequencies have moved, against how far healthy ones do."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import chdtri

from pydependshm.arrays import FloatArray
from pydependshm.core.digest import Plan
from pydependshm.monitor.modal.patches import Joined
from pydependshm.monitor.results import Mode

_COMMON_SHIFT = 0.006  # deviation of what a day's weather does to all modes alike
_OWN_SHIFT = 0.003  # and to each by itself
_FAINT_SHIFT = 0.09  # of its band, for a mode that is no stronger than all else in it
_SEASON = 0.03
_ROUGHNESS = 0.2
_RUN_DROP = 3.3  # deviations
_FALSE_CHANGE = 1e-3
SHIFT_TABLE = np.linspace(-0.15, 0.15, 61)


@dataclass(frozen=True, eq=False)
class Frequencies:
    """One entry a tracked mode. A shift is a share of the healthy frequency."""

    healthy_hz: FloatArray
    position: FloatArray  # of the healthy peak, 0 to 1 across the band
    band_width: FloatArray  # the shift that moves the position by 1
    covariance: FloatArray  # of a healthy round's shifts
    detunings: FloatArray  # modes x SHIFT_TABLE: see `detuning`

    def shifts(self, joined: Joined) -> FloatArray:
        """NaN for a mode that was not seen."""
        shifts = (joined.position - self.position) * self.band_width
        return np.where(np.isfinite(joined.energy), shifts, np.nan)

    def for_round(self, joined: Joined) -> Self:
        """A mode is harder to place if it is faint, as when its best sensor is not trusted."""
        extra = (_FAINT_SHIFT * self.band_width) ** 2 * np.minimum(joined.faintness, 4)
        return replace(self, covariance=self.covariance + np.diag(extra))

    def detuning(self, shifts: FloatArray) -> FloatArray:
        """How far the band's power now lies from its peak, compared with the healthy state."""
        pairs = zip(np.nan_to_num(shifts), self.detunings, strict=True)
        return np.array([np.interp(shift, SHIFT_TABLE, row) for shift, row in pairs])

    def whitening(self, shifts: FloatArray) -> FloatArray:
        """A matrix that turns shifts into unit scores as evidence of damage.

        What all modes share may be the weather, and a large shift is measured only roughly.
        """
        seen = np.isfinite(shifts)
        covariance = (
            self._allowed() + _SEASON**2 + np.diag((_ROUGHNESS * np.nan_to_num(shifts)) ** 2)
        )
        root = np.linalg.cholesky(covariance[np.ix_(seen, seen)])
        return np.asarray(np.linalg.solve(root, np.eye(len(seen))[seen]), np.float64)

    def deviations(self) -> FloatArray:
        return np.sqrt(np.diag(self._allowed()))

    def have_moved(self, shifts: FloatArray) -> bool:
        seen = np.isfinite(shifts)
        precision = np.linalg.inv(self._allowed()[np.ix_(seen, seen)])
        pulls = precision @ shifts[seen]
        together = pulls @ shifts[seen] > chdtri(seen.sum(), _FALSE_CHANGE)
        alone = np.max(pulls**2 / np.diag(precision)) > chdtri(1, _FALSE_CHANGE / seen.sum())
        # Damage lowers frequencies, often of several modes in a row, each by too little to tell.
        first, last = np.triu_indices(len(pulls))
        runs = (np.arange(len(pulls)) >= first[:, None]) & (np.arange(len(pulls)) <= last[:, None])
        drops = -(runs @ pulls) / np.sqrt(np.sum(runs @ precision * runs, axis=1))
        return bool(together or alone or drops.max() > _RUN_DROP)

    def _allowed(self) -> FloatArray:
        return self.covariance + _COMMON_SHIFT**2 + _OWN_SHIFT**2 * np.eye(len(self.position))


def learn_frequencies(
    modes: list[Mode],
    bins: list[FloatArray],
    plan: Plan,
    fs: float,
    rounds: list[Joined],
) -> Frequencies:
    """`bins` are those of each mode's band."""
    healthy_hz = np.array([mode.frequency_hz for mode in modes], np.float64)
    damping = np.array([mode.damping or 0.02 for mode in modes])
    centres = healthy_hz * plan.segment / fs
    offsets = [band / centre - 1 for band, centre in zip(bins, centres, strict=True)]
    half_widths = np.hypot(damping, 0.7 / centres)
    band_width = np.array([*map(_band_width, offsets, half_widths)], np.float64)
    # Few rounds may show less scatter than theory: the Cramer-Rao bound, which lines do not reach.
    least = 1.5 * np.sqrt(damping / (2 * np.pi * healthy_hz * plan.round_samples / fs))
    seen = np.array([np.isfinite(joined.energy) for joined in rounds])
    positions = np.array([joined.position for joined in rounds])
    count = seen.sum(axis=0)
    position = np.sum(positions * seen, axis=0) / np.maximum(count, 1)
    shifts = (positions - position) * band_width * seen / np.sqrt(np.maximum(count - 1, 1))
    observed = shifts.T @ shifts
    # How the modes move together is believed only as rounds come to outnumber them.
    belief = len(rounds) / (len(rounds) + 3 * len(healthy_hz))
    own = np.diag(observed)
    covariance = belief * observed + np.diag(np.maximum(own, least**2) - belief * own)
    detunings = [*map(_detunings, offsets, half_widths)]
    return Frequencies(
        healthy_hz,
        position,
        band_width,
        covariance * (1 + 2 / len(rounds)),
        np.reshape(detunings, (len(modes), len(SHIFT_TABLE))),
    )


def _resonance(offsets: FloatArray, half_width: float, shifts: FloatArray) -> FloatArray:
    """Power, shifts x lines. Lines are given by their relative offsets from the healthy peak."""
    return 1 / ((offsets - shifts[:, None]) ** 2 + half_width**2)


def _band_width(offsets: FloatArray, half_width: float) -> float:
    """The centre of a few lines lags behind the peak, so a band counts as wider than it is."""
    weights = _resonance(offsets, half_width, np.array([-0.03, 0.0])) ** 2
    lowered, healthy = weights @ offsets / weights.sum(axis=1)
    return float(np.ptp(offsets) / np.clip((healthy - lowered) / 0.03, 0.6, 1))


def _detunings(offsets: FloatArray, half_width: float) -> FloatArray:
    power = _resonance(offsets, half_width, SHIFT_TABLE)
    detuning = power @ offsets / power.sum(axis=1) - SHIFT_TABLE
    return np.asarray(detuning - detuning[len(SHIFT_TABLE) // 2])
