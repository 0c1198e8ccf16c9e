"""How far a healthy mode shape strays in one round.

The scatter is each sensor's own noise, plus a few patterns that are common to many sensors: other
modes leaking into the band, and whatever else the healthy rounds showed. Every line of every
segment is a sample of the first two, so three rounds are enough to learn them.
"""

from dataclasses import dataclass
from statistics import median

import numpy as np

from pydependshm.arrays import TINY, FloatArray, zero_nan
from pydependshm.monitor.modal import limits
from pydependshm.monitor.station.patches import Joined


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

    def in_round(
        self,
        joined: Joined,
        detuning: FloatArray,
        shifts: FloatArray,
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The variances, the passing patterns and the lasting ones, at this round's noise."""
        seen, used = np.isfinite(joined.energy), joined.measured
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
        leakage = self.leakage * np.sqrt(leak + self.baseline_share)[:, None, None]
        passing = np.concatenate([leakage, tilt[..., None]], axis=2)
        lasting = np.concatenate([self.wander, spill[..., None]], axis=2)
        variance = self.variance * (white + self.baseline_share[:, None])
        bias = np.vecdot(tilt, tilt) + np.vecdot(spill, spill)
        variance += limits.BIAS_SPREAD**2 / tilt.shape[1] * bias[:, None]
        # As frequencies move, other modes enter a crowded band or leave it.
        moved = abs(zero_nan(shifts))
        moved = np.maximum(moved, median(moved.tolist() or [0.0]))
        wider = (1 + self._crowding(joined) * (limits.CROWDING * moved) ** 2)[:, None]
        root = np.sqrt(wider)[..., None]
        return variance * wider, passing * root, lasting * root
