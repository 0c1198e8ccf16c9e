"""A whole round in one Fourier transform, at the file's full precision."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from pydependshm.arrays import FloatArray

STRETCHES = 64  # of a round, over which its strength is followed
_FADE = 0.03  # of a round, at each end


class Fourier:
    """Of the changes from sample to sample, which keeps offsets and wander from leaking.

    A gap counts as no change, and each sensor is scaled to unit power.
    """

    def __init__(self, data: FloatArray) -> None:
        steps = np.zeros(data.shape)
        np.subtract(data[1:], data[:-1], out=steps[1:])
        if not np.isfinite(power := np.einsum("ij,ij->j", steps, steps)).all():
            steps[~np.isfinite(steps)] = 0
            power = np.einsum("ij,ij->j", steps, steps)
        self.samples, scales = len(data), np.sqrt(power / len(data))
        self.scales: FloatArray = np.where(scales > 0, scales, 1)
        self._steps = np.empty(steps.shape, np.float32)
        np.multiply(steps, 1 / self.scales, out=self._steps)
        self.length: int = fft.next_fast_len(len(data), real=True)

    @cached_property
    def bins(self) -> NDArray[np.complex64]:
        """Bins x sensors."""
        fade = np.sin(np.linspace(0, np.pi / 2, max(int(_FADE * self.samples), 2)))[:, None] ** 2
        faded = self._steps.copy()
        faded[: len(fade)] *= fade
        faded[-len(fade) :] *= fade[::-1]
        return np.asarray(fft.rfft(faded, self.length, axis=0, overwrite_x=True))

    def undifferenced(self) -> NDArray[np.complex64]:
        """The spectra of the samples themselves, in one unit, but for a phase common to all."""
        response = 2 * np.sin(np.pi * np.maximum(np.arange(len(self.bins)), 1) / self.length)
        sizes = self.scales / np.median(self.scales)
        return self.bins * np.outer(1 / response, np.minimum(sizes, 1e6)).astype(np.float32)

    @cached_property
    def envelopes(self) -> FloatArray:
        """Stretches x sensors: the power in each, as a share of the sensor's mean."""
        size = max(self.samples // STRETCHES, 1)
        pieces = self._steps[: self.samples // size * size].reshape(-1, size, len(self.scales))
        return np.asarray(np.einsum("pts,pts->ps", pieces, pieces) / size, np.float64)

    @cached_property
    def envelope(self) -> FloatArray:
        """That of the typical sensor, so that no fault shapes it."""
        moving = self.envelopes[:, self.envelopes.any(axis=0)]
        return np.median(moving, axis=1) if moving.size else np.ones(len(moving))

    @cached_property
    def duty(self) -> float:
        """The share of the round that steady shaking would need to tell as much."""
        return float(self.envelope.mean() ** 2 / (np.mean(self.envelope**2) + 1e-300))

    def index(self, cycles_a_sample: ArrayLike) -> NDArray[np.int64]:
        return np.rint(np.multiply(cycles_a_sample, self.length)).astype(np.int64)
