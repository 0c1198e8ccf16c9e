"""How far the natural frequencies have moved, against how far healthy ones do."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri

from pydependshm.arrays import FloatArray
from pydependshm.core.digest import Plan
from pydependshm.monitor.modal.patches import Joined
from pydependshm.monitor.results import Mode

_COMMON_SHIFT = 0.006  # deviation of what a day's weather does to all modes alike
_OWN_SHIFT = 0.003  # and to each by itself
_SEASON = 0.03
_ROUGHNESS = 0.2
_FALSE_CHANGE = 2e-3
SHIFT_TABLE = np.linspace(-0.15, 0.15, 61)


@dataclass(frozen=True, eq=False)
class Frequencies:
    """One entry a tracked mode. A shift is a share of the healthy frequency."""

    healthy_hz: FloatArray
    position: FloatArray  # of the healthy peak, 0 to 1 across the band
    band_width: FloatArray  # as a shift
    covariance: FloatArray  # of a healthy round's shifts
    detunings: FloatArray  # modes x SHIFT_TABLE: see `detuning`

    def shifts(self, joined: Joined) -> FloatArray:
        """NaN for a mode that was not seen."""
        shifts = (joined.position - self.position) * self.band_width
        return np.where(np.isfinite(joined.energy), shifts, np.nan)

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
        return np.linalg.solve(
            np.linalg.cholesky(covariance[np.ix_(seen, seen)]), np.eye(len(seen))[seen]
        )

    def deviations(self) -> FloatArray:
        return np.sqrt(np.diag(self._allowed()))

    def have_moved(self, shifts: FloatArray) -> bool:
        seen = np.isfinite(shifts)
        distance = shifts[seen] @ np.linalg.solve(self._allowed()[np.ix_(seen, seen)], shifts[seen])
        return bool(distance > chdtri(seen.sum(), _FALSE_CHANGE))

    def _allowed(self) -> FloatArray:
        return self.covariance + _COMMON_SHIFT**2 + _OWN_SHIFT**2 * np.eye(len(self.position))


def learn_frequencies(
    modes: list[Mode], bins: list[FloatArray], plan: Plan, fs: float, rounds: list[Joined]
) -> Frequencies:
    """`bins` are those of each mode's band."""
    healthy_hz = np.array([mode.frequency_hz for mode in modes], np.float64)
    damping = np.array([mode.damping or 0.02 for mode in modes])
    centres = healthy_hz * plan.segment / fs
    offsets = [band / centre - 1 for band, centre in zip(bins, centres, strict=True)]
    band_width = np.array([np.ptp(offset) for offset in offsets], np.float64)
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
    detunings = [*map(_detunings, offsets, np.hypot(damping, 0.7 / centres))]
    return Frequencies(
        healthy_hz,
        position,
        band_width,
        covariance * (1 + 2 / len(rounds)),
        np.reshape(detunings, (len(modes), len(SHIFT_TABLE))),
    )


def _detunings(offsets: FloatArray, half_width: float) -> FloatArray:
    """For a resonance whose measured shift is each of SHIFT_TABLE."""
    away = offsets - SHIFT_TABLE[:, None]
    power = 1 / (away**2 + half_width**2)
    detuning = np.sum(power * away, axis=1) / power.sum(axis=1)
    # The centre of a few lines lags behind a peak that nears the edge of the band.
    middle = len(SHIFT_TABLE) // 2
    inside = (min(offsets[0], 0) <= SHIFT_TABLE) & (max(offsets[-1], 0) >= SHIFT_TABLE)
    measured = np.maximum.accumulate((power**2 @ offsets / np.sum(power**2, axis=1))[inside])
    healthy = measured[middle - inside.argmax()]
    return np.interp(SHIFT_TABLE, measured - healthy, detuning[inside] - detuning[middle])
