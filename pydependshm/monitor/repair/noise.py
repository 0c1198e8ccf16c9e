"""How much noisier a round is than the baseline, as when a quiet day meets a fixed noise floor."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pydependshm.arrays import FloatArray
from pydependshm.core.smoother import Signal
from pydependshm.monitor.repair.neighbourhoods import Moments

SEGMENTS = 48
FEWEST_SEGMENTS = 8
FIRST_BIN = 2  # those below hold wander
MOST_DOUBLINGS = 12


def noise_floors(moments: Moments) -> FloatArray:
    """The variance of each channel's white noise, read from the quiet end of its spectrum."""
    return np.asarray(np.quantile(_spectra(moments), 0.25, axis=1))


def noise_factor(moments: Moments, signals: Sequence[Signal]) -> int:
    """The noise-to-signal ratio of channels x samples over that of their baseline `moments`.

    It is a power of two, so that filters can be reused, and 1 unless the rise is clear.
    """
    length = len(moments.covariances)
    if len(signals[0]) < FEWEST_SEGMENTS * length:
        return 1
    hop = max(len(signals[0]) // SEGMENTS, length // 2)
    segments = np.stack([sliding_window_view(signal, length)[::hop] for signal in signals])
    now = np.square(np.abs(np.fft.rfft(segments * _taper(length)))).mean(axis=1)[:, FIRST_BIN:]
    usual = _spectra(moments)
    rises = np.take_along_axis(now / usual, usual.argsort(axis=1), axis=1)
    floor, peak = np.median(rises[:, : max(rises.shape[1] // 3, 1)]), np.median(rises[:, -1])
    if not floor > 3 * peak > 0:
        return 1
    return 1 << min(round(float(np.log2(floor / peak))), MOST_DOUBLINGS)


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
