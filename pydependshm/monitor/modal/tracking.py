"""Follows each mode over the whole spectrum by its shape, and measures frequency and damping."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pydependshm.arrays import BoolArray, FloatArray
from pydependshm.monitor.fourier import Fourier
from pydependshm.monitor.modal import limits
from pydependshm.monitor.modal.patches import TINY

_STEP = 0.005  # of the search, in the log of the frequency
_SEARCH = _STEP * np.arange(
    -round(limits.TRACKING_REACH / _STEP), limits.TRACKING_REACH / _STEP + 1
)
_FIT_CELLS = np.linspace(-6, 6, 37)  # in half-widths of the peak
_FIT_STEPS = 6


@dataclass(frozen=True, eq=False)
class Tracks:
    """One entry a mode; the frequency is NaN where none was found."""

    frequency_hz: FloatArray
    damping: FloatArray
    shapes: FloatArray  # modes x sensors, with the sign of the healthy ones
    has_moved_off: BoolArray  # little power is left at its healthy frequency


class _Running:
    """Running sums of bins x modes, which give the mean between any two fractional bins."""

    def __init__(self, power: NDArray[np.floating]) -> None:
        self._sums = np.zeros((power.shape[1], len(power) + 1))
        np.cumsum(power.T, axis=1, dtype=np.float64, out=self._sums[:, 1:])

    def mean(self, low: FloatArray, high: FloatArray) -> FloatArray:
        return np.maximum(self._below(high) - self._below(low), 0) / (high - low) + TINY

    def _below(self, bins: FloatArray) -> FloatArray:
        at = np.clip(bins + 0.5, 0, self._sums.shape[1] - 1.001)
        whole, rows = at.astype(int), np.arange(len(at))[:, None] % len(self._sums)
        below = self._sums[rows, whole]
        return np.asarray(below + (at - whole) * (self._sums[rows, whole + 1] - below))


def track_modes(
    spectrum: Fourier,
    fs: float,
    healthy_hz: FloatArray,
    damping: FloatArray,
    shapes: FloatArray,
    trusted: BoolArray,
) -> Tracks:
    """`shapes` are the healthy ones, modes x sensors, and 0 at a sensor that has no part."""
    bins = spectrum.undifferenced()
    used = shapes * trusted
    used /= np.linalg.norm(used, axis=1, keepdims=True) + TINY
    centres = healthy_hz * spectrum.length / fs
    halves = np.hypot(np.clip(damping, 0.003, 0.08), 1.2 / centres)
    weights = np.hstack([used.T, _filters(used, healthy_hz).T]).astype(np.float32)
    along, filtered = np.hsplit(abs(bins @ weights) ** 2, 2)
    total = (abs(bins) ** 2 @ (trusted & shapes.any(axis=0)).astype(np.float32))[:, None]
    power = _Running(filtered)

    places = centres[:, None] * np.exp(_SEARCH)
    cells = places * (1 - halves[:, None]), places * (1 + halves[:, None])
    heights = power.mean(*cells)
    likeness = _Running(along).mean(*cells) / _Running(total).mean(*cells)
    best = _assign(heights * likeness**2, np.log(healthy_hz), (used @ used.T) ** 2)
    rows = np.arange(len(best))
    peaks, widths, prominence = _fit_resonances(power, places[rows, best], halves)

    # Noise that is spread over the sensors lowers the likeness of a faint mode.
    expected = limits.TRACKING_MAC * prominence / (1 + prominence)
    is_found = (prominence > limits.TRACKING_PROMINENCE) & (likeness[rows, best] > expected)
    is_found &= (best > 0) & (best < len(_SEARCH) - 1) & (peaks < len(bins) - 2)
    found = np.zeros(shapes.shape)
    for mode in np.flatnonzero(is_found):
        reach = max(peaks[mode] * widths[mode], 1)
        band = bins[max(round(peaks[mode] - reach), 1) : round(peaks[mode] + reach) + 1]
        found[mode] = (band.T @ (band @ used[mode]).conj()).real
    # A record of finite length widens every peak.
    measured = np.maximum(widths - 1 / (2 * np.pi * peaks), 0)
    return Tracks(
        np.where(is_found, peaks * fs / spectrum.length, np.nan),
        np.where(is_found, measured, np.nan),
        found,
        is_found & (heights[rows, best] > limits.MOVED_OFF * heights[:, len(_SEARCH) // 2]),
    )


def _filters(shapes: FloatArray, hertz: FloatArray) -> FloatArray:
    """Sums of the sensors that pass each mode, and little of those within its reach."""
    gaps = abs(np.log(hertz[:, None] / hertz))
    rivals = np.maximum(1 - gaps / (2 * limits.TRACKING_REACH), 0) * (gaps > 0)
    overlap = shapes @ shapes.T
    roots = np.sqrt(rivals)
    systems = roots[:, :, None] * overlap * roots[:, None] + 0.1 * np.eye(len(shapes))
    mixes = roots * np.linalg.solve(systems, (roots * overlap)[..., None])[..., 0]
    return np.asarray(shapes - mixes @ shapes)


def _assign(scores: FloatArray, log_hz: FloatArray, likeness: FloatArray) -> FloatArray:
    """Each mode's place in the search. Modes of like shape keep their order."""
    logs = np.log(scores / scores.max(axis=1, keepdims=True) + 1e-4)
    strays = ((_SEARCH - _SEARCH[:, None]) / limits.OWN_PLAY) ** 2
    # The shift that all share is the one near which most modes find their peak.
    fits = np.max(logs[:, None, ::2] - np.log1p(strays[:, ::2]), axis=2).sum(axis=0)
    common = int(np.argmax(fits - 2 * abs(_SEARCH)))
    offsets = _SEARCH - _SEARCH[common]
    gaps = np.where(likeness > limits.TRACKING_MAC / 2, log_hz - log_hz[:, None], 0)
    low = np.max(gaps, axis=1, where=gaps < 0, initial=-np.inf, keepdims=True) / 2
    high = np.min(gaps, axis=1, where=gaps > 0, initial=np.inf, keepdims=True) / 2
    allowed = (offsets > low) & (offsets < high)
    return np.asarray(np.argmax(np.where(allowed, logs - np.log1p(strays[common]) / 2, -np.inf), 1))


def _fit_resonances(
    power: _Running, peaks: FloatArray, halves: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Peak in bins, relative half-width, and height over the floor, by Whittle's likelihood."""
    edges = peaks[:, None] * np.exp(np.minimum(halves, 0.04)[:, None] * _FIT_CELLS)
    seen = power.mean(edges[:, :-1], edges[:, 1:])
    seen /= seen[:, 15:21].mean(axis=1, keepdims=True)
    unit = np.minimum(halves, 0.04)
    at = (_FIT_CELLS[:-1] + _FIT_CELLS[1:]) / 2
    narrowest = np.log(np.maximum(0.4 / (peaks * unit), 0.15))
    # The centre in cells, and the logs of the half-width, the height and the floor.
    state = np.zeros((len(peaks), 4))
    state[:, 3] = np.log(seen.min(axis=1) / 2 + 1e-4)
    for _ in range(_FIT_STEPS):
        width, height, floor = np.exp(state[:, 1:]).T[..., None]
        away = (at - state[:, :1]) / width
        bell = height / (1 + away**2)
        model, pull = bell + floor, 2 * bell * away / (1 + away**2)
        slopes = np.stack([pull / width, pull * away, bell, floor + 0 * bell], 2) / model[..., None]
        steps = np.linalg.solve(
            slopes.mT @ slopes + 0.3 * np.eye(4), slopes.mT @ (seen / model - 1)[..., None]
        )
        state += np.clip(steps[..., 0], -0.7, 0.7)
        state[:, 1] = np.clip(state[:, 1], narrowest, 1.5)
    width, height, floor = np.exp(state[:, 1:]).T
    # The floor may have been fitted away under a wide bell, so the flanks count too.
    flanks = np.maximum(seen[:, :7].mean(axis=1), seen[:, -7:].mean(axis=1))
    prominence = np.minimum(height / floor, (height + floor) / flanks)
    return peaks * np.exp(state[:, 0] * unit), width * unit, prominence
