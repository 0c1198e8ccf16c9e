"""How far the natural frequencies have moved, against how far healthy ones do."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri

from pydependshm.arrays import FloatArray
from pydependshm.monitor.modal.patches import Joined

_COMMON_SHIFT = 0.006  # deviation of what a day's weather does to all modes alike
_OWN_SHIFT = 0.003  # and to each by itself
_FALSE_CHANGE = 2e-3


@dataclass(frozen=True, eq=False)
class Frequencies:
    """One entry a tracked mode. A shift is a share of the healthy frequency."""

    healthy_hz: FloatArray
    position: FloatArray  # of the healthy peak, 0 to 1 across the band
    band_width: FloatArray  # as a shift
    covariance: FloatArray  # of a healthy round's shifts

    def shifts(self, joined: Joined) -> FloatArray:
        """NaN for a mode that was not seen."""
        shifts = (joined.position - self.position) * self.band_width
        return np.where(np.isfinite(joined.energy), shifts, np.nan)

    def deviations(self) -> FloatArray:
        return np.sqrt(np.diag(self._allowed()))

    def have_moved(self, shifts: FloatArray) -> bool:
        seen = np.isfinite(shifts)
        distance = shifts[seen] @ np.linalg.solve(self._allowed()[np.ix_(seen, seen)], shifts[seen])
        return bool(distance > chdtri(seen.sum(), _FALSE_CHANGE))

    def _allowed(self) -> FloatArray:
        return self.covariance + _COMMON_SHIFT**2 + _OWN_SHIFT**2 * np.eye(len(self.position))


def learn_frequencies(
    healthy_hz: FloatArray, band_width: FloatArray, least: FloatArray, rounds: list[Joined]
) -> Frequencies:
    """`least` is the deviation that theory expects of each shift; few rounds may show less."""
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
    return Frequencies(healthy_hz, position, band_width, covariance * (1 + 2 / len(rounds)))
