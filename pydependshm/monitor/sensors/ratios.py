"""The ratio of two sensors' spectra, band by band: a property of the structure, not of the load.

One Fourier transform covers a whole round, so every stretch counts by the signal in it. The
variance of a ratio follows from its coherence, as in Bendat and Piersol, "Random Data".
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pydependshm.arrays import (
    BoolArray,
    ComplexArray,
    FloatArray,
    NamedArrays,
    check_forms,
    require,
)
from pydependshm.monitor.fourier import Fourier
from pydependshm.monitor.settings import TRANSMISSIBILITY as SETTINGS

WITNESSES = 8
UNKNOWN = 1e6  # the variance of a ratio that was not measured
_BAND_RATIO = 2 ** (1 / 6)
_TOP = 0.4  # cycles a sample: anti-alias filters differ above it
_FEWEST_BINS = 12
_LEAST_DUTY = 0.3  # long waves outlast the short ones that set a round's duty
_MOST_PRODUCTS = 2**29

Witnesses = NDArray[np.int64]  # sensors x witnesses


@dataclass(frozen=True, eq=False)
class Ratios:
    """Sensors x witnesses x bands."""

    logs: ComplexArray  # of the sensor's spectrum over the witness's
    variance: FloatArray


@dataclass(frozen=True, eq=False)
class Transmissibility:
    """What healthy rounds showed."""

    edges: FloatArray  # of the bands, in cycles a sample
    witnesses: Witnesses
    logs: ComplexArray
    variance: FloatArray

    @property
    def centres(self) -> FloatArray:
        return np.asarray((self.edges[:-1] + self.edges[1:]) / 2)

    @classmethod
    def from_arrays(cls, arrays: NamedArrays, sensors: int) -> "Transmissibility":
        forms = {"edges": "f:e", "witnesses": "i:sw", "logs": "c:swb", "variance": "f:swb"}
        check_forms(arrays, forms, s=sensors, b=len(arrays["edges"]) - 1)
        stored = cls(*(arrays[name] for name in forms))
        require(np.isin(stored.witnesses, range(sensors)).all(), "witnesses")
        require(np.all(np.diff([0, *stored.edges, _TOP]) > 0), "edges")
        require(np.all(stored.variance > 0), "variance")
        return stored

    def change(self, now: Ratios) -> Ratios:
        return Ratios(wrapped(now.logs - self.logs), now.variance + self.variance)

    def measure(self, spectrum: Fourier) -> Ratios:
        return self.change(measure_ratios(spectrum, self.edges, self.witnesses))


def wrapped(logs: ComplexArray) -> ComplexArray:
    return np.asarray(logs.real + 1j * ((logs.imag + np.pi) % (2 * np.pi) - np.pi))


def band_edges(samples: int) -> FloatArray:
    """A sixth of an octave wide, or more where a round of this length has too few bins."""
    narrowest = min(_FEWEST_BINS / samples, _TOP / 16)
    edges = [narrowest / 2]
    while (edge := max(edges[-1] * _BAND_RATIO, edges[-1] + narrowest)) < _TOP:
        edges.append(edge)
    return np.array(edges)


def choose_witnesses(spectra: Sequence[Fourier], edges: FloatArray) -> Witnesses:
    """For each sensor, those with which it shares the most information."""
    sensors = spectra[0].bins.shape[1]
    information = np.zeros((sensors, sensors))
    rows = max(_MOST_PRODUCTS // (sensors**2 * len(edges) * len(spectra)), _FEWEST_BINS)
    for spectrum in spectra:
        starts = spectrum.index(edges)
        for start, stop in pairwise(starts):
            band = spectrum.bins[start : stop : (stop - start) // rows + 1]
            band = band / (np.linalg.norm(band, axis=0) + 1e-30)
            information -= np.log(1.02 - abs(band.T @ band.conj()) ** 2)
    np.fill_diagonal(information, -np.inf)
    return np.argsort(-information, axis=1, kind="stable")[:, : min(WITNESSES, sensors - 1)]


def measure_ratios(spectrum: Fourier, edges: FloatArray, witnesses: Witnesses) -> Ratios:
    starts = spectrum.index(edges)
    bins = spectrum.bins[: starts[-1] + 1]

    def by_band(products: NDArray[np.complex64]) -> ComplexArray:
        return np.add.reduceat(products, starts)[:-1].T.astype(np.complex128)

    power = by_band(bins * bins.conj()).real
    cross = np.stack([by_band(bins * bins[:, other].conj()) for other in witnesses.T], axis=1)
    own, theirs = power[:, None] + 1e-300, power[witnesses] + 1e-300
    freedom = np.diff(starts) * max(spectrum.duty, _LEAST_DUTY)
    is_known = (power > 0)[:, None] & (power > 0)[witnesses] & (freedom > 1.2)
    with np.errstate(all="ignore"):
        lost = (1 - abs(cross) ** 2 / (own * theirs)) * freedom / (freedom - 1)
        lost = np.clip(lost, 1e-9, 0.99)
        variance = lost / (1 - lost) * (0.5 / freedom + SETTINGS.incoherent_bias_share)
        scales = np.log(spectrum.scales[:, None] / spectrum.scales[witnesses])[..., None]
        logs = np.log(own / theirs) / 2 + scales + 1j * np.angle(cross)
    return Ratios(np.where(is_known, logs, 0), np.where(is_known, variance, UNKNOWN))


def pool(rounds: Sequence[Ratios], used: BoolArray | None = None) -> Ratios:
    """The usual ratios, and how far another healthy round may lie from them.

    `used` is rounds x sensors x witnesses.
    """
    logs, variance = np.stack([r.logs for r in rounds]), np.stack([r.variance for r in rounds])
    is_known = variance < UNKNOWN
    if used is not None:
        is_known &= used[..., None]
    weights = is_known / (np.minimum(variance, 1) + SETTINGS.least_error**2)
    weights /= weights.sum(axis=0) + 1e-300
    phase = np.angle(np.sum(weights * np.exp(1j * logs.imag), axis=0))
    usual = np.sum(weights * logs.real, axis=0) + 1j * phase
    overlap = np.sum(weights**2, axis=0)  # one over the number of rounds that count
    scatter = np.sum(weights * abs(wrapped(logs - usual)) ** 2, axis=0) / 2
    scatter *= (1 + overlap) / np.maximum(1 - overlap, 0.3)
    error = np.sum(weights**2 * variance, axis=0)
    steps = abs(wrapped(np.diff(usual, axis=2))) ** 2 / 2
    slope = (
        np.pad(steps, [(0, 0), (0, 0), (1, 0)], "edge")
        + np.pad(steps, [(0, 0), (0, 0), (0, 1)], "edge")
    ) / 2
    total = (
        np.maximum(scatter, error)
        + SETTINGS.resonance_play_bands**2 * slope
        + SETTINGS.least_error**2
    )
    return Ratios(usual, np.where(is_known.any(axis=0), total, UNKNOWN))
