"""How much noisier a round is than the baseline, as when a quiet day meets a fixed noise floor."""

import math
from collections.abc import Sequence

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.core.smoother import Signal
from pydependshm.monitor.repair.covariances import Moments
from pydependshm.monitor.repair.state_space import StateSpace
from pydependshm.monitor.settings import REPAIR

SEGMENTS = 40
FEWEST_SEGMENTS = 8
FIRST_BIN = 2  # those below hold wander
LARGEST_FACTOR = 4096
POINTS = 512  # round the unit circle


def noise_covariances(moments: Moments) -> FloatArray:
    """Lags x channels: each channel's noise, read from the quiet end of its spectrum.

    It is white, but for bands where the channel is quieter still, as behind an anti-alias filter.
    """
    lags, channels, _ = moments.covariances.shape
    spectra = np.stack([StateSpace.fit(moments.of([c])).power(POINTS) for c in range(channels)], 1)
    return np.fft.irfft(np.minimum(spectra, np.quantile(spectra, 0.25, axis=0)), axis=0)[:lags]


class NoiseGauge:
    """Compares the noise-to-signal ratio of some channels with that of their baseline moments."""

    def __init__(self, moments: Moments) -> None:
        taper = _taper(len(moments.covariances))
        usual = _spectra(moments, taper)
        # For so short a segment a matrix product is faster than an FFT.
        self._fourier = (
            np.fft.rfft(np.diag(taper))[:, FIRST_BIN:].astype(np.complex64, "C").view("f4")
        )
        # Each channel's quietest and loudest bins, as indices into all the spectra.
        ranked = usual.argsort(axis=1) + np.arange(0, usual.size, usual.shape[1])[:, None]
        few = max(usual.shape[1] // 4, 1)
        self._quiet, self._loud = ranked[:, :few].ravel(), ranked[:, -few:].ravel()
        self._usual_floor, self._usual_height = usual.flat[self._quiet], self._height(usual.ravel())
        # A flat baseline has no vibration that could be told from its noise.
        self._is_flat = self._usual_height < self._usual_floor.sum()

    def factor(self, signals: Sequence[Signal]) -> float:
        """It goes in half octaves, so that filters can be reused; 1 unless the rise is clear."""
        length, samples = len(self._fourier), len(signals[0])
        if samples < FEWEST_SEGMENTS * length or self._is_flat:
            return 1
        step = max(samples // SEGMENTS, length // 2)
        rows = np.array(signals)
        shape = len(rows), -(-(samples - length) // step), length
        strides = rows.strides[0], step * rows.itemsize, rows.itemsize
        parts = np.ndarray(shape, rows.dtype, rows, 0, strides).copy() @ self._fourier
        squares = (np.ones(shape[1], parts.dtype) @ (parts * parts)).ravel()
        now = (squares[::2] + squares[1::2]) / shape[1]
        rises = np.sort(now[self._quiet] / self._usual_floor)
        floor, vibration = rises[len(rises) // 2], self._height(now) / self._usual_height
        if not floor > REPAIR.noise_rise_factor * max(vibration, 0):
            return 1
        return 2 ** (round(2 * math.log2(floor / max(vibration, floor / LARGEST_FACTOR))) / 2)

    def _height(self, spectra: Signal) -> float:
        return float(spectra[self._loud].sum() - spectra[self._quiet].sum())


def _taper(length: int) -> FloatArray:
    taper = np.hanning(length + 2)[1:-1]
    return np.asarray(taper / np.linalg.norm(taper))


def _spectra(moments: Moments, taper: FloatArray) -> FloatArray:
    """Channels x bins: what the tapered periodograms of the baseline average to."""
    own = moments.covariances.diagonal(axis1=1, axis2=2).T
    lagged = own * np.correlate(taper, taper, "full")[len(taper) - 1 :]
    spectra = 2 * np.fft.rfft(lagged).real - lagged[:, :1]
    return np.asarray(np.maximum(spectra, 1e-6 * own[:, :1])[:, FIRST_BIN:])
