"""What one round's frequencies should be, and how far they may stray."""

from dataclasses import dataclass, field

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.monitor.environment import limits


@dataclass(frozen=True, eq=False)
class Expectation:
    """One entry a mode of the baseline. A shift is a share of its healthy frequency."""

    shifts: FloatArray  # NaN for a mode of which nothing was learnt
    lasting: FloatArray  # covariance of what stays for days
    daily: FloatArray  # of what passes within hours
    noise: FloatArray  # variance of measuring each in one round
    is_predicted: bool = False  # from columns, so that no allowance for the seasons is needed
    widened: str | None = None  # why the limits are wider than those learnt
    conditions: dict[str, float] = field(default_factory=dict)
    shape_change: FloatArray | float = 0.0  # tracked modes x sensors: usual at these frequencies

    @property
    def covariance(self) -> FloatArray:
        return self.lasting + self.daily + np.diag(self.noise)


def alike_and_own(modes: int, alike: float, own: float) -> FloatArray:
    """The covariance of shifts with these deviations."""
    return alike**2 + own**2 * np.eye(modes)


def new_season(modes: int, share: float, unexplained: float = 0.0) -> FloatArray:
    """`unexplained` is the shift that the modes have in common, beyond all that was learnt."""
    alike, own = share * np.array(limits.UNSEEN_SEASON)
    return alike_and_own(modes, alike, float(np.hypot(own, limits.OWN_SHARE * unexplained)))


def common_shift(shifts: FloatArray) -> float:
    """A median, which damage to one mode does not move. One or two modes can show none."""
    seen = shifts[np.isfinite(shifts)]
    return float(np.median(np.append(seen, 0) if len(seen) < 3 else seen)) * (len(seen) > 1)


def unlearnt(scatter: FloatArray, lasting_share: float, measured: FloatArray) -> Expectation:
    """From the covariance of the baseline's own rounds, where the weather is not known."""
    lasting = new_season(len(measured), 1, common_shift(measured)) + lasting_share * scatter
    return Expectation(np.zeros(len(measured)), lasting, 0 * lasting, np.diag(scatter))
