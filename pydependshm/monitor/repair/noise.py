"""How much noisier a round is than the baseline, as when a quiet day meets a fixed noise floor."""

import math
from collections.abc import Sequence

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.core.smoother import Signal
from pydependshm.monitor.repair.neighbourhoods import Moments
from pydependshm.monitor.repair.state_space import StateSpace

SEGMENTS = 40
CLEAR_RISE = 1.7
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
        self._usual = usual.ravel()

    def factor(self, signals: Sequence[Signal]) -> float:
        """It goes in half octaves, so that filters can be reused; 1 unless the rise is clear."""
        length, samples, usual = len(self._fourier), len(signals[0]), self._usual
        # A flat baseline has no vibration that could be told from its noise.
        if samples < FEWEST_SEGMENTS * length or self._height(usual) < usual[self._quiet].sum():
            return 1
        starts = np.arange(0, samples - length, max(samples // SEGMENTS, length // 2))
        times = starts[:, None] + np.arange(length)
        parts = np.stack([signal.take(times) for signal in signals]) @ self._fourier
        now = np.einsum("csb,csb->cb", parts, parts).reshape(-1, 2).sum(axis=1) / len(starts)
        rises = np.sort(now[self._quiet] / usual[self._quiet])
        floor, vibration = rises[len(rises) // 2], self._height(now) / self._height(usual)
        if not floor > CLEAR_RISE * max(vibration, 0):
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
