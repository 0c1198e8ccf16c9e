"""Learns the structure model from the digests of healthy rounds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from pydependshm.arrays import FloatArray
from pydependshm.core.digest import Digest, Plan
from pydependshm.monitor.modal.frequencies import Frequencies, learn_frequencies
from pydependshm.monitor.modal.lines import tracked_bands
from pydependshm.monitor.modal.model import HealthyModes, StructureModel
from pydependshm.monitor.modal.patches import TINY, Joined, Patches
from pydependshm.monitor.modal.scatter import Scatter, excess_scatter, split_samples
from pydependshm.monitor.modal.skeleton import Geometry
from pydependshm.monitor.modal.spectra import ComplexArray
from pydependshm.monitor.results import Mode
from pydependshm.recordings.layout import Layout

Rounds = Sequence[Sequence[Digest | None]]

_MOST_ROUNDS = 64  # spread over all, for the scatter between rounds
_MOST_SEGMENTS = 600  # for the scatter within them
_MOST_SAMPLES = 1200
_CLOSE = 0.12  # modes nearer than this share of their frequency are filtered apart


@dataclass(frozen=True, eq=False)
class _Band:
    """What one mode's lines held in the baseline, in quanta."""

    amplitudes: FloatArray
    products: FloatArray
    variance: FloatArray
    leakage: FloatArray
    samples: float
    white_noise: float


def learn_structure(
    modes: Sequence[Mode],
    plan: Plan,
    fs: float,
    rounds: Rounds,
    names: Sequence[str],
    neighbours: Sequence[Sequence[int]],
    layout: Layout | None,
    *,
    quantum: float | FloatArray = 1.0,
    distinct_rounds: float | None = None,
) -> StructureModel:
    """`quantum` matters if it differs between sensors, `distinct_rounds` if the rounds overlap."""
    distinct = min(distinct_rounds or len(rounds), len(rounds))
    rounds = _spread(rounds, _MOST_ROUNDS)
    pooled = _spread(rounds, max(_MOST_SEGMENTS // plan.segments, 3))
    spectra = [_round_spectra(plan, digests) for digests in pooled]
    members = np.full((len(names), 1 + max(map(len, neighbours))), -1)
    for sensor, others in enumerate(neighbours):
        members[sensor, : 1 + len(others)] = sensor, *others
    shapes = np.nan_to_num([mode.shape for mode in modes]).reshape(-1, len(names)).T
    shapes /= np.linalg.norm(shapes, axis=0) + TINY
    quanta = np.broadcast_to(quantum, len(names)).astype(np.float64)
    in_quanta = shapes / quanta[:, None]
    lines = tracked_bands(modes, plan, fs)
    bands = {
        mode: _learn_band(plan, spectra, lines[mode], in_quanta[:, mode], members, distinct)
        for mode in lines
    }
    bands = {mode: band for mode, band in bands.items() if band.amplitudes.any()}
    tracked = np.array(list(bands), np.int64)

    def stacked(values: list[FloatArray], *shape: int) -> FloatArray:
        return np.array(values).reshape(len(tracked), *shape)

    patches = Patches(
        members,
        np.array([lines[mode] for mode in bands], np.int64).reshape(-1, 2),
        stacked(
            [_weights(modes, mode, in_quanta, members) for mode in bands], *members.shape
        ).astype(np.int16),
        stacked([band.products for band in bands.values()], *members.shape, members.shape[1]),
    )
    amplitudes = stacked([band.amplitudes for band in bands.values()], len(names))
    healthy = HealthyModes(
        np.array(names, np.str_),
        np.array([mode.frequency_hz for mode in modes], np.float64),
        shapes,
        tracked,
        quanta / np.linalg.norm(amplitudes * quanta, axis=1, keepdims=True),
    )
    scatter = Scatter(
        stacked([band.variance for band in bands.values()], len(names)),
        stacked([band.leakage for band in bands.values()], len(names), -1 if bands else 0),
        np.zeros((len(tracked), len(names), 0)),
        np.array([band.samples for band in bands.values()]),
        np.array([band.white_noise for band in bands.values()]),
        np.full(len(tracked), 1 / min(distinct, len(pooled))),
    )
    joined = [_join(patches, digests) for digests in rounds]
    frequencies = _learn_frequencies([modes[mode] for mode in bands], plan, fs, patches, joined)
    scatter = _calibrated(scatter, joined, distinct)
    return StructureModel(healthy, patches, scatter, frequencies, _geometry(layout, names))


def _spread(rounds: Rounds, count: int) -> Rounds:
    picks = np.linspace(0, len(rounds) - 1, min(count, len(rounds)))
    return [rounds[round(pick)] for pick in picks]


def _round_spectra(plan: Plan, digests: Sequence[Digest | None]) -> NDArray[np.complex64]:
    """Segments x lines x sensors, NaN where a segment is missing."""
    segments = min(plan.segments, _MOST_SEGMENTS)
    spectra = np.full((len(digests), segments, len(plan.line_bins)), np.nan, np.complex64)
    for sensor, digest in enumerate(digests):
        if digest is not None:
            spectra[sensor] = digest.spectra()[:segments]
    return spectra.transpose(1, 2, 0)


def _learn_band(
    plan: Plan,
    spectra: list[NDArray[np.complex64]],
    band: tuple[int, int],
    shape: FloatArray,
    members: NDArray[np.int64],
    distinct: float,
) -> _Band:
    first, count = band
    rows = _levelled([values[:, first : first + count] for values in spectra], shape)
    segments = max(len(rows) / count, 1)
    motion = rows @ shape / (shape @ shape + TINY)
    motion /= np.sqrt(np.sum(abs(motion) ** 2) / segments) + TINY
    amplitudes = (motion.conj() @ rows).real / segments
    parts = np.ascontiguousarray(np.concatenate([rows.real, rows.imag]).T)
    products = np.array([parts[patch] @ parts[patch].T for patch in members]) / segments
    # Each line pulls a round's shape by this much. Hann lines and segments overlap, so fewer
    # of them are independent; the quadrature part doubles the samples to learn from.
    pulls = (rows - np.outer(motion, amplitudes)) * motion.conj()[:, None]
    stride = (plan.line_bins[first + count - 1] - plan.line_bins[first]) / (count - 1)
    overlap = float(np.interp(stride, [1, 2], [2.4, 1.5]))
    power = abs(motion) ** 2
    pulling = np.sum(power) ** 2 / (np.sum(power**2) + TINY)
    strongest = np.argsort(-power)[: _MOST_SAMPLES // 2]
    pulls = pulls[strongest] * np.sqrt(np.sum(power) / (np.sum(power[strongest]) + TINY))
    samples = np.concatenate([pulls.real, pulls.imag])
    samples *= np.sqrt(overlap * len(pulls) / (segments * plan.segments))
    independent = 2 * min(pulling, len(pulls)) / overlap * min(distinct / len(spectra), 1)
    variance, leakage = split_samples(samples, independent + 1, np.sqrt(np.mean(amplitudes**2)))
    white_noise = float(np.mean(variance)) * 2 * plan.segments * count / overlap
    return _Band(amplitudes, products, variance, leakage, plan.segments / overlap, white_noise)


def _levelled(rounds: list[NDArray[np.complex64]], shape: FloatArray) -> ComplexArray:
    """All lines of all segments x sensors. Loud rounds are turned down to the median, and a
    missing segment is filled in from the mode's shape."""
    filled = []
    for values in rounds:
        known = np.isfinite(values[:, :1]) & (shape != 0)
        lines = np.where(known, values, 0).astype(np.complex128)
        weight = known @ shape**2
        motion = lines @ shape / (weight + TINY)
        kept = weight[:, 0] > 0.3 * (shape @ shape)
        filled.append(
            np.where(known, lines, motion[..., None] * shape)[kept].reshape(-1, len(shape))
        )
    levels = np.array([np.sum(abs(lines @ shape) ** 2) / max(len(lines), 1) for lines in filled])
    ceiling = np.median(levels[levels > 0]) if levels.any() else 1.0
    gains = np.sqrt(ceiling / np.maximum(levels, ceiling))
    return np.concatenate([lines * gain for lines, gain in zip(filled, gains, strict=True)])


def _weights(
    modes: Sequence[Mode], mode: int, shapes: FloatArray, members: NDArray[np.int64]
) -> FloatArray:
    """For each patch, the sum that follows this mode and passes little of those close to it."""
    local = (shapes / np.linalg.norm(shapes, axis=0))[members] * (members >= 0)[..., None]
    gaps = abs(np.array([other.frequency_hz for other in modes]) / modes[mode].frequency_hz - 1)
    rivals = local * np.sqrt(np.maximum(1 - gaps / _CLOSE, 0) * (gaps > 0))
    loading = 0.1 * np.sum(local[..., mode] ** 2, axis=1)[:, None, None] + 1e-12
    covariance = rivals @ rivals.mT + loading * np.eye(members.shape[1])
    weights = np.linalg.solve(covariance, local[..., mode, None])[..., 0]
    return np.asarray(np.rint(32767 * weights / (abs(weights).max(axis=1, keepdims=True) + TINY)))


def _join(patches: Patches, digests: Sequence[Digest | None]) -> Joined:
    present = np.array([digest is not None for digest in digests])
    shapes = [patches.local_shape(sensor, digests, present) for sensor in range(len(digests))]
    return patches.join(shapes, present)


def _learn_frequencies(
    modes: list[Mode], plan: Plan, fs: float, patches: Patches, rounds: list[Joined]
) -> Frequencies:
    healthy_hz = np.array([mode.frequency_hz for mode in modes])
    damping = np.array([mode.damping or 0.02 for mode in modes])
    lines_hz = np.array(plan.line_bins) * fs / plan.segment
    first, count = patches.bands.T
    band_width = (lines_hz[first + count - 1] - lines_hz[first]) / healthy_hz
    cycles = healthy_hz * plan.round_samples / fs
    # The Cramer-Rao bound, which the centre of a few lines does not reach.
    least = 1.5 * np.sqrt(damping / (2 * np.pi * cycles))
    return learn_frequencies(healthy_hz, band_width, least, rounds)


def _calibrated(scatter: Scatter, rounds: list[Joined], distinct: float) -> Scatter:
    """Widens the scatter to what the healthy rounds did, if they did more."""
    if not len(scatter.variance):
        return scatter
    typical = max(rounds, key=lambda joined: joined.measured.sum())
    typical = replace(
        typical, energy=np.ones(len(typical.energy)), noise_ratio=np.ones_like(typical.change)
    )
    whitener = scatter.whitener(typical, typical.measured, np.zeros(len(typical.energy)))
    changes = np.stack([j.change / np.sqrt(np.maximum(j.noise_ratio, 1)) for j in rounds], axis=2)
    wander, inflation = excess_scatter(whitener, changes * np.sqrt(_overlap_loss(rounds, distinct)))
    return replace(
        scatter,
        variance=scatter.variance * inflation[:, None],
        leakage=scatter.leakage * np.sqrt(inflation)[:, None, None],
        wander=wander,
    )


def _overlap_loss(rounds: list[Joined], distinct: float) -> float:
    """Overlapping rounds lie nearer to their own mean than fresh ones will."""
    return max((1 - 1 / len(rounds)) / (1 - 1 / max(distinct, 1.5)), 1)


def _geometry(layout: Layout | None, names: Sequence[str]) -> Geometry:
    by_name = {point.name: point for point in layout.sensors} if layout else {}
    points = [by_name[name] for name in names] if by_name else []
    codes = {f"{sign}{axis}": int(f"{sign}{n}") for n, axis in enumerate("xyz", 1) for sign in "+-"}
    supports = [point.position for point in layout.supports] if layout else []
    return Geometry(
        np.array([point.position for point in points], np.float64).reshape(-1, 3),
        np.array([codes.get(point.direction or "", 0) for point in points], np.int64),
        np.array(supports, np.float64).reshape(-1, 3),
    )
