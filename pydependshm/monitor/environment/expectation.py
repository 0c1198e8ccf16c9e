"""What one round's frequencies should be, and how far they may stray."""

from dataclasses import dataclass, field
from statistics import median

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.monitor.damage.residual import Residual
from pydependshm.monitor.settings import STRUCTURE


@dataclass(frozen=True, eq=False)
class Expectation:
    """One entry a mode of the baseline. Covariances are those of log frequencies."""

    hertz: FloatArray  # NaN for a mode of which nothing was learnt
    lasting: FloatArray  # covariance of what stays for days
    passing: FloatArray  # of what passes within hours
    noise: FloatArray  # of measuring one round
    frost: FloatArray | None = None  # of a rise, over its square; None if a rise is an alarm
    strays: FloatArray | None = None  # healthy rounds x modes: how far each was mistracked, or 0
    sudden: FloatArray | None = None  # covariance of what comes within days, as against a season
    spare: "Expectation | None" = None  # the one that needs no weather, beside one that does
    is_predicted: bool = False  # from the environment's columns
    widened: str | None = None  # why the limits are wider than those learnt
    conditions: dict[str, float] = field(default_factory=dict)

    @property
    def covariance(self) -> FloatArray:
        return self.lasting + self.passing + self.noise


def alike_and_own(modes: int, alike: float, own: float) -> FloatArray:
    """The covariance of shifts with these standard deviations."""
    return alike**2 + own**2 * np.eye(modes)


def common_shift(shifts: FloatArray) -> float:
    """A median, which damage to one mode does not move."""
    seen = shifts[np.isfinite(shifts)]
    return median(seen.tolist()) if len(seen) else 0.0


def unlearnt(residual: Residual, scatter: FloatArray | None, modes: int) -> Expectation:
    """Where the weather is not known. `scatter` is that of the baseline's own rounds."""
    hertz, noise = np.full(modes, np.nan), np.zeros((modes, modes))
    hertz[residual.modes] = residual.healthy_hz
    noise[np.ix_(residual.modes, residual.modes)] = 0 if scatter is None else scatter
    weather = min(abs(common_shift(residual.shifts)), 3 * STRUCTURE.common_shift)
    own = float(np.hypot(STRUCTURE.own_shift, 2 * STRUCTURE.uneven_weather_share * weather))
    return Expectation(hertz, alike_and_own(modes, STRUCTURE.common_shift, own), 0 * noise, noise)
