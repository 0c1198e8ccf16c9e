"""Peaks of the spectrum: finding them, and measuring how well one bears out a pole."""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d
from scipy.special import fdtrc

from pydependshm.arrays import ComplexArray, FloatArray
from pydependshm.monitor.modal.spectra import Spectra
from pydependshm.monitor.modal.ssi import Pole

_FLANK = (2.5, 7.0)  # in half-power half-widths from the peak
_NARROWEST = 0.003  # damping below which the bands looked at get no narrower
_CELL = 0.004  # relative width of the cells in which narrow peaks are sought
_CELL_BINS = 8
_CELL_REACH = 6


@dataclass(frozen=True, eq=False)
class Peak:
    pole: Pole
    prominence: float  # power at the peak over power on its higher flank
    plain_prominence: float  # the same without a spatial filter, which can carve out a peak
    chance: float  # that noise alone would stand out as far
    fluctuation: float  # variance of the power over its squared mean: 1 if random, 0 for a tone
    power: float  # in the sensors' squared units
    plateau: tuple[float, float] = (1.0, 0.0)  # the fluctuation while it is on, and for how long


def measure_peak(spectra: Spectra, pole: Pole) -> Peak:
    """Looks through the spatial filter that passes the pole's shape and the least of the flanks."""
    centre = pole.frequency_hz
    half = max(centre * max(pole.damping, _NARROWEST), 1.5 * spectra.resolution_hz)
    near = _FLANK[0] * half
    far = min(max(_FLANK[1] * half, 16 * spectra.resolution_hz), 0.7 * centre)
    sides = (centre - far, centre - near), (centre + near, centre + far)
    flanks = [flank for side in sides if len(flank := spectra.between(*side))]
    core = spectra.between(centre - half, centre + half)
    if not flanks or not len(core):
        return Peak(pole, 0.0, 0.0, 1.0, 1.0, 0.0)
    around = np.concatenate(flanks)
    weights = _spatial_filter(around, pole.shape)
    power = _power(core, weights)
    plain = pole.shape.conj()
    # The filter was fitted to the flanks, which uses up some of their degrees of freedom.
    spare = max(len(around) - len(weights) / 2, 1)
    chance = fdtrc(2 * len(core), 2 * spare, power / _power(around, weights) * spare / len(around))
    # The shape was fitted to the peak, which flatters noise, but only up to this edge.
    edge = (1 + np.sqrt(len(weights) / len(core))) ** 2
    if _power(core, plain) > 3 * edge * np.mean(abs(around) ** 2):
        excess = _power(core, plain) / _power(around, plain)
        chance = min(chance, fdtrc(2 * len(core), 2 * len(around), excess))
    envelopes = _envelopes(spectra, centre, 4 * half, weights)
    whole = np.concatenate(envelopes)
    return Peak(
        pole,
        power / max(_power(flank, weights) for flank in flanks),
        _power(core, plain) / max(_power(flank, plain) for flank in flanks),
        float(chance),
        float(whole.var() / whole.mean() ** 2),
        power * half * float(np.nansum(abs(spectra.to_sensors @ pole.shape) ** 2)),
        _plateau(spectra, envelopes),
    )


def pole_near(spectra: Spectra, frequency_hz: float, tolerance: float) -> Pole:
    """The highest peak within a relative tolerance, by frequency domain decomposition."""
    resolution = spectra.resolution_hz
    width = max(_NARROWEST * frequency_hz, 2 * resolution)
    reach = max(3 * tolerance * frequency_hz, 6 * width)
    nearby = spectra.between(frequency_hz * (1 - tolerance) - width, frequency_hz * (1 + tolerance))
    shape = np.linalg.eigh(nearby.T @ nearby.conj()).eigenvectors[:, -1]
    grid = frequency_hz + width / 2 * np.arange(-round(2 * reach / width), 2 * reach / width + 1)
    power = np.array([_power(spectra.between(f - width, f + width), shape.conj()) for f in grid])
    top = int(np.argmax(power * (abs(grid - frequency_hz) <= tolerance * frequency_hz)))
    low = np.flatnonzero(power < power[top] / 2)
    first, last = low[low < top].max(initial=-1) + 1, low[low > top].min(initial=len(grid)) - 1
    half_width = max((grid[last] - grid[first]) / 2, width / 2)
    centre = np.average(grid[first : last + 1], weights=power[first : last + 1] + 1e-300)
    centre = np.clip(centre, frequency_hz * (1 - tolerance), frequency_hz * (1 + tolerance))
    return Pole(float(centre), float(half_width / centre), shape, 0.0)


def narrow_peaks(spectra: Spectra) -> list[float]:
    """Frequencies of sharp peaks, which a subspace model can miss among stronger ones."""
    edges = [_CELL_BINS * spectra.resolution_hz]
    while edges[-1] < spectra.fs / 2:
        edges.append(edges[-1] + max(edges[0], _CELL * edges[-1]))
    bounds = np.array(edges[:-1])
    if len(bounds) <= 2 * _CELL_REACH + 1:
        return []
    power = np.zeros(len(bounds) - 1)
    for piece in spectra.pieces:
        running = np.cumsum(np.sum(abs(piece) ** 2, axis=1))
        power += np.diff(np.interp(bounds, np.linspace(0, spectra.fs / 2, len(piece)), running))
    power = uniform_filter1d(power / np.diff(bounds), 2)
    windows = np.lib.stride_tricks.sliding_window_view(power, 2 * _CELL_REACH + 1)
    middle = windows[:, _CELL_REACH]
    below, above = windows[:, : _CELL_REACH - 1], windows[:, _CELL_REACH + 2 :]
    floor = np.maximum(np.median(below, axis=1), np.median(above, axis=1))
    tops = np.flatnonzero((middle == windows.max(axis=1)) & (middle > 2.5 * floor))
    return [float(bounds[top + _CELL_REACH]) for top in tops]


def _power(bins: ComplexArray, weights: ComplexArray) -> float:
    return float(np.sum(abs(bins @ weights) ** 2)) / max(len(bins), 1) + 1e-300


def _spatial_filter(background: ComplexArray, shape: ComplexArray) -> ComplexArray:
    covariance = background.T @ background.conj()
    loading = 0.01 / len(shape) + 1 / len(background)
    covariance /= np.trace(covariance).real + 1e-300
    weights = np.linalg.solve(covariance + loading * np.eye(len(shape)), shape)
    return np.asarray(weights.conj() / np.vdot(weights, shape))


def _envelopes(
    spectra: Spectra, centre: float, reach: float, weights: ComplexArray
) -> list[FloatArray]:
    """Each piece's power over time, as it was recorded: turning bursts down can level a mode."""
    envelopes = []
    for bins, gain in zip(
        spectra.slices(centre - reach, centre + reach), spectra.gains, strict=True
    ):
        signal = fft.ifft(bins @ weights, 2 * len(bins), norm="ortho") if len(bins) else np.ones(1)
        scaled = signal / gain[np.arange(len(signal)) * len(gain) // len(signal)]
        envelopes.append(abs(scaled) ** 2 * bool(len(bins)) + 1e-60)
    return envelopes


def _plateau(spectra: Spectra, envelopes: list[FloatArray]) -> tuple[float, float]:
    """The fluctuation while the peak is on, and for how many seconds of a piece that is."""
    rows = []
    for piece, envelope in zip(spectra.pieces, envelopes, strict=True):
        power = envelope / envelope.max()
        first, second, third = (np.mean(power**order) for order in (1, 2, 3))
        seconds = 2 * (len(piece) - 1) / spectra.fs
        rows.append((2 * (first * third / second**2 - 1), seconds * first**2 / second))
    fluctuation, seconds = np.average(rows, axis=0, weights=[each.sum() for each in envelopes])
    return float(fluctuation), float(seconds)
