"""A simulated road bridge: five weakly related channels, and traffic that comes and goes."""

import numpy as np
from scipy import signal

from pydependshm.arrays import FloatArray

FS = 100.0
CHANNELS = 5
_FREQUENCIES_HZ = np.array([3.9, 5.0, 9.8, 10.3, 12.7, 17.0, 19.3, 26.5])


def _resonate(force: FloatArray, frequency_hz: float, damping: float) -> FloatArray:
    numerator, denominator = signal.iirpeak(frequency_hz, 1 / (2 * damping), FS)
    return signal.lfilter(numerator, denominator, force) / np.sqrt(damping * frequency_hz)


def record(bridge: int, seconds: float, seed: int, drop: float = 0.0) -> FloatArray:
    """One recording of bridge number `bridge`. `drop` lowers its first three frequencies."""
    design = np.random.default_rng([bridge, 0])
    frequencies = _FREQUENCIES_HZ * design.uniform(0.95, 1.05, len(_FREQUENCIES_HZ))
    frequencies[:3] *= 1 - drop
    shapes = design.normal(size=(len(frequencies), CHANNELS)) ** 3
    shapes /= np.abs(shapes).max(axis=1, keepdims=True)
    local_hz, floor = design.uniform(15, 40, CHANNELS), design.uniform(0.03, 0.1, CHANNELS)

    rng = np.random.default_rng([bridge, 1, seed])
    time = np.arange(round(seconds * FS)) / FS
    cars = rng.uniform(0, seconds, rng.poisson(seconds / 60 * rng.choice([0.2, 2, 10])))
    weights = rng.lognormal(1, 0.8, len(cars))

    def traffic(delay_s: float, width_s: float) -> FloatArray:
        """White noise that swells as each car passes; the cars use different lanes."""
        passing = np.exp(-(((time[:, None] - cars - delay_s) / width_s) ** 2))
        swell = 0.3 + passing @ (weights * rng.lognormal(0, 0.4, len(cars)))
        return swell * rng.standard_normal(len(time))

    weather = 1 + rng.normal(0, 0.004)
    motion = np.column_stack([_resonate(traffic(0, 2), f * weather, 0.012) for f in frequencies])
    local = np.column_stack([_resonate(traffic(n - 2, 1), f, 0.2) for n, f in enumerate(local_hz)])
    data = motion @ shapes + 0.7 * local + floor * rng.standard_normal(local.shape)
    return data + rng.normal(0, 0.03, CHANNELS)
