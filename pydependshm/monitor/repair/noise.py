"""How much noisier a round is than the baseline, as when a quiet day meets a fixed noise floor."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pydependshm.arrays import FloatArray
from pydependshm.core.smoother import Signal
from pydependshm.monitor.repair.neighbourhoods import Moments
from pydependshm.monitor.repair.state_space import StateSpace

SEGMENTS = 64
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


def noise_factor(moments: Moments, signals: Sequence[Signal]) -> float:
    """The noise-to-signal ratio of channels x samples over that of their baseline `moments`.

    It goes in half octaves, so that filters can be reused, and is 1 unless the rise is clear.
    """
    length = len(moments.covariances)
    if len(signals[0]) < FEWEST_SEGMENTS * length:
        return 1
    hop = max(len(signals[0]) // SEGMENTS, length // 2)
    segments = np.stack([sliding_window_view(signal, length)[::hop] for signal in signals])
    now = np.square(np.abs(np.fft.rfft(segments * _taper(length)))).mean(axis=1)[:, FIRST_BIN:]
    usual = _spectra(moments)
    order = usual.argsort(axis=1)
    now, usual = np.take_along_axis(now, order, 1), np.take_along_axis(usual, order, 1)
    few = max(order.shape[1] // 4, 1)
    floor = np.median(now[:, :few] / usual[:, :few])
    now_heights, usual_heights = (
        spectra[:, -few:].mean() - spectra[:, :few].mean() for spectra in (now, usual)
    )
    # A flat baseline has no vibration that could be told from its noise.
    if usual_heights < usual[:, :few].mean() or not floor > 0:
        return 1
    vibration = max(now_heights / usual_heights, floor / LARGEST_FACTOR)
    factor = float(floor / vibration)
    return 2 ** (round(2 * math.log2(factor)) / 2) if factor > CLEAR_RISE else 1


def _taper(length: int) -> FloatArray:
    taper = np.hanning(length + 2)[1:-1]
    return np.asarray(taper / np.linalg.norm(taper))


def _spectra(moments: Moments) -> FloatArray:
    """Channels x bins: what the tapered periodograms of the baseline average to."""
    own = moments.covariances.diagonal(axis1=1, axis2=2).T
    taper = _taper(own.shape[1])
    lagged = own * np.correlate(taper, taper, "full")[len(taper) - 1 :]
    spectra = 2 * np.fft.rfft(lagged).real - lagged[:, :1]
    return np.asarray(np.maximum(spectra, 1e-6 * own[:, :1])[:, FIRST_BIN:])
