"""A whole round in one Fourier transform, at the file's full precision."""

from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from pydependshm.arrays import FloatArray

STRETCHES = 64  # of a round, over which its strength is followed
_FADE = 0.03  # of a round, at each end


@lru_cache(maxsize=1)
def _fade(samples: int) -> NDArray[np.float32]:
    rise = np.sin(np.linspace(0, np.pi / 2, max(int(_FADE * samples), 2))) ** 2
    fade = np.ones(samples, np.float32)
    fade[: len(rise)] *= rise
    fade[-len(rise) :] *= rise[::-1]
    return fade


class Fourier:
    """Of the changes from sample to sample, which keeps offsets and wander from leaking.

    A gap counts as no change, and each sensor is scaled to unit power.
    """

    def __init__(self, data: FloatArray) -> None:
        signals, steps = data.T, np.empty(data.shape[::-1])
        steps[:, :1] = 0
        np.subtract(signals[:, 1:], signals[:, :-1], out=steps[:, 1:])
        with np.errstate(over="ignore"):
            if not np.isfinite(power := np.vecdot(steps, steps)).all():
                steps[~np.isfinite(steps)] = 0
                power = np.vecdot(steps, steps)
        self.samples, scales = len(data), np.sqrt(power / len(data))
        self.scales: FloatArray = np.where(scales > 0, scales, 1)
        steps *= 1 / self.scales[:, None]
        self._steps = steps.astype(np.float32)
        self.length: int = fft.next_fast_len(len(data), real=True)

    @cached_property
    def bins(self) -> NDArray[np.complex64]:
        """Bins x sensors."""
        faded = np.zeros((len(self.scales), self.length), np.float32)
        np.multiply(self._steps, _fade(self.samples), out=faded[:, : self.samples])
        return np.ascontiguousarray(fft.rfft(faded, overwrite_x=True)).T

    @property
    def parts(self) -> NDArray[np.float32]:
        """For each sensor, the real and the imaginary part of each bin in turn."""
        return self.bins.T.view(np.float32)

    @cached_property
    def envelopes(self) -> FloatArray:
        """Stretches x sensors: the power in each, as a share of the sensor's mean."""
        size = max(self.samples // STRETCHES, 1)
        pieces = self._steps[:, : self.samples // size * size].reshape(len(self.scales), -1, size)
        return np.asarray(np.vecdot(pieces, pieces).T / size, np.float64)

    @cached_property
    def envelope(self) -> FloatArray:
        """That of the typical sensor, so that no fault shapes it."""
        ranked = np.sort(self.envelopes[:, self.envelopes.any(axis=0)])
        if not (count := ranked.shape[1]):
            return np.ones(len(ranked))
        return np.asarray((ranked[:, count // 2] + ranked[:, (count - 1) // 2]) / 2)

    @cached_property
    def duty(self) -> float:
        """The share of the round that steady shaking would need to tell as much."""
        envelope = self.envelope
        return float(envelope.sum() ** 2 / (len(envelope) * (envelope @ envelope) + 1e-300))

    @cached_property
    def noise_floors(self) -> FloatArray:
        """Each sensor's standard deviation in its quietest stretches, were that white noise."""
        return np.asarray(np.sqrt(np.quantile(self.envelopes, 0.1, axis=0) / 2) * self.scales)

    def index(self, cycles_a_sample: ArrayLike) -> NDArray[np.int64]:
        return np.rint(np.multiply(cycles_a_sample, self.length)).astype(np.int64)
