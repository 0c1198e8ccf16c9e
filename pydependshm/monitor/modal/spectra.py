"""Records of any length and width, reduced to a bounded number of spectra of a few components."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from pydependshm.arrays import BoolArray, ComplexArray, FloatArray

_COMPONENTS = (24, 64)  # the second only for a structure with that many modes
MAX_SAMPLES = 2**19  # more would sharpen no estimate that matters
MIN_SAMPLES = 256
_PIECE = 2**17
_SURVEY_BLOCK = 512
_SURVEY_BLOCKS = 16
_ROWS_AT_ONCE = 2048
_ENVELOPE_SAMPLES = 1024


@dataclass(frozen=True, eq=False)
class Spectra:
    """Fourier transforms of pieces of the records, each of unit gain for white noise."""

    fs: float
    pieces: tuple[ComplexArray, ...]  # bins x components, from 0 Hz to half the sampling rate
    gains: tuple[FloatArray, ...]  # by which each piece's bursts were turned down, over time
    to_sensors: FloatArray  # sensors x components; NaN in the row of a dead channel

    @property
    def seconds(self) -> float:
        return sum(2 * (len(piece) - 1) for piece in self.pieces) / self.fs

    @property
    def resolution_hz(self) -> float:
        return self.fs / (2 * (max(map(len, self.pieces)) - 1))

    def slices(self, low_hz: float, high_hz: float) -> list[ComplexArray]:
        """Each piece's bins between two frequencies."""
        scales = [2 * (len(piece) - 1) / self.fs for piece in self.pieces]
        return [
            piece[max(math.ceil(low_hz * scale), 1) : max(math.ceil(high_hz * scale), 1)]
            for piece, scale in zip(self.pieces, scales, strict=True)
        ]

    def between(self, low_hz: float, high_hz: float) -> ComplexArray:
        return np.concatenate(self.slices(low_hz, high_hz))

    def decimated(self, factor: int, limit: int) -> list[FloatArray]:
        """About `limit` samples at most at a lower rate, with slow wander filtered out."""
        series = []
        for piece in self.pieces:
            bins = (len(piece) - 1) // factor + 1
            if bins > MIN_SAMPLES // 8:
                squared = np.linspace(0, 1, bins)[:, None] ** 2
                signal = fft.irfft(piece[:bins] * (squared / (squared + 0.08**2)), axis=0)
                series.append(signal[: max(limit // len(self.pieces), MIN_SAMPLES)])
        return series


def transform(records: list[FloatArray], fs: float) -> Spectra | None:
    """None if the records are too short or every channel is dead."""
    pieces = _spread_pieces(records)
    if not pieces:
        return None
    survey = _survey(pieces)
    spread = np.sqrt(np.mean(survey**2, axis=0))
    live = spread > 0
    if not live.any():
        return None
    # Mixed units and one wild channel must not drown the rest, but a quiet one stays quiet.
    typical = np.median(spread[live])
    scale = np.where(spread > 1e-2 * typical, np.maximum(spread, typical), spread)[live]
    axes = _component_axes(survey[:, live] / scale)
    to_sensors = np.full((len(spread), axes.shape[1]), np.nan)
    to_sensors[live] = axes * scale[:, None]
    series = [_project(piece, live, axes / scale[:, None]) for piece in pieces]
    gains = [_steadying_gain(signal) for signal in series]
    spectra = (
        fft.rfft(_faded(signal * gain[:, None]), axis=0, norm="ortho")
        for signal, gain in zip(series, gains, strict=True)
    )
    return Spectra(fs, tuple(spectra), tuple(gains), to_sensors)


def _spread_pieces(records: list[FloatArray]) -> list[FloatArray]:
    """Views of at most MAX_SAMPLES rows in all, spread evenly over the records."""
    pieces = []
    for record in records:
        if len(record) >= MIN_SAMPLES:
            pieces += np.array_split(record, math.ceil(len(record) / _PIECE))
    total = sum(map(len, pieces))
    if total > MAX_SAMPLES:
        picks = np.linspace(0, len(pieces) - 1, max(len(pieces) * MAX_SAMPLES // total, 1))
        pieces = [pieces[round(pick)] for pick in picks]
    return [piece[: 2 * fft.prev_fast_len(len(piece) // 2, real=True)] for piece in pieces]


def _survey(pieces: list[FloatArray]) -> FloatArray:
    """A few blocks from all over the records, each without its offset, and gaps as 0."""
    blocks = []
    for piece in pieces:
        count = min(math.ceil(_SURVEY_BLOCKS / len(pieces)), math.ceil(len(piece) / _SURVEY_BLOCK))
        for start in np.linspace(0, max(len(piece) - _SURVEY_BLOCK, 0), count).astype(int):
            block = piece[start : start + _SURVEY_BLOCK]
            known = np.isfinite(block)
            # Taking a sample away first leaves a constant channel exactly 0.
            first = block[known.argmax(axis=0), np.arange(block.shape[1])]
            blocks.append(_centred(block - np.where(known.any(axis=0), first, 0)))
    return np.concatenate(blocks)


def _centred(block: FloatArray) -> FloatArray:
    known = np.isfinite(block)
    mean = block.sum(axis=0, where=known) / np.maximum(known.sum(axis=0), 1)
    return np.where(known, block - mean, 0.0)


def _component_axes(survey: FloatArray) -> FloatArray:
    """`survey` has channels of about unit variance."""
    fewest, most = _COMPONENTS
    if survey.shape[1] <= fewest:
        return np.eye(survey.shape[1])
    # If there are more modes than components, the highest are the ones to lose.
    weights = (fft.rfftfreq(len(survey)) + 0.005) ** -0.75
    tilted = fft.irfft(fft.rfft(survey, axis=0) * weights[:, None], axis=0)
    basis = principal_axes(tilted, most)
    projected = survey @ basis
    power, axes = np.linalg.eigh(projected.T @ projected / len(survey))
    strong = int(np.sum(power > 0.03))
    if strong <= fewest:  # all of them fit, and the tilt would only blur the highest
        return principal_axes(survey, fewest)
    return np.asarray(basis @ axes[:, -strong:])


def principal_axes(samples: FloatArray, count: int) -> FloatArray:
    """Spans the strongest components. By subspace iteration, linear in the channels."""
    channels = samples.shape[1]
    if channels <= count:
        return np.eye(channels)
    axes = np.random.default_rng(0).standard_normal((channels, count))
    for _ in range(3):
        axes = np.linalg.qr(samples.T @ (samples @ axes)).Q
    return axes


def _project(piece: FloatArray, live: BoolArray, weights: FloatArray) -> FloatArray:
    """A gap takes its channel's mean."""
    offsets = np.zeros(len(weights))
    counts = np.zeros(len(weights))
    blocks = np.array_split(piece, math.ceil(len(piece) / _ROWS_AT_ONCE))
    for block in blocks:
        sample = block[::8, live]
        offsets += sample.sum(axis=0, where=np.isfinite(sample))
        counts += np.isfinite(sample).sum(axis=0)
    offsets /= np.maximum(counts, 1)
    projected = []
    for block in blocks:
        centred = (block if live.all() else block[:, live]) - offsets
        centred[~np.isfinite(centred)] = 0
        projected.append(centred @ weights)
    signal = np.concatenate(projected)
    return np.asarray(signal - signal.mean(axis=0))


def _steadying_gain(signal: FloatArray) -> FloatArray:
    """Turns down bursts, as of traffic, which would outvote the rest."""
    steps = np.diff(signal, axis=0, prepend=signal[:1])
    power = np.einsum("ij,ij->i", steps, steps)
    for _ in range(2):
        power = uniform_filter1d(power, _ENVELOPE_SAMPLES)
    ceiling = 2 * np.median(power)
    return np.sqrt(ceiling / np.maximum(power, ceiling)) if ceiling > 0 else np.ones(len(power))


def _faded(signal: FloatArray) -> FloatArray:
    fade = np.sin(np.linspace(0, np.pi / 2, len(signal) // 50))[:, None] ** 2
    signal[: len(fade)] *= fade
    signal[-len(fade) :] *= fade[::-1]
    return signal
