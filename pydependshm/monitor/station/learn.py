"""Learns the modes on the motes' lines, from the digests of healthy rounds."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pydependshm.arrays import TINY, FloatArray
from pydependshm.core.digest import Digest, Plan
from pydependshm.monitor.damage.covariance import LINE_PATTERNS, excess_scatter
from pydependshm.monitor.damage.residual import Whitener
from pydependshm.monitor.modal.lines import tracked_bands
from pydependshm.monitor.results import Mode
from pydependshm.monitor.station.band import Band, learn_band
from pydependshm.monitor.station.covariance import Scatter
from pydependshm.monitor.station.frequencies import learn_frequencies
from pydependshm.monitor.station.patches import Joined, Patches
from pydependshm.monitor.station.reference import HealthyModes, LineReference

Rounds = Sequence[Sequence[Digest | None]]

_MOST_ROUNDS = 64  # spread over all, for the scatter between rounds
_MOST_SEGMENTS = 400  # for the scatter within them
_CLOSE = 0.12  # modes nearer than this share of their frequency are filtered apart


def learn_lines(
    modes: Sequence[Mode],
    plan: Plan,
    fs: float,
    rounds: Rounds,
    names: Sequence[str],
    neighbours: Sequence[Sequence[int]],
    *,
    quantum: float | FloatArray = 1.0,
    distinct_rounds: float | None = None,
    tracked: Sequence[int] = (),
) -> LineReference:
    """`quantum` matters if it differs between sensors, `distinct_rounds` if the rounds overlap."""
    distinct = min(distinct_rounds or len(rounds), len(rounds))
    rounds = _spread(rounds, _MOST_ROUNDS)
    if modes and (outside := np.isnan(modes[0].shape)).any():  # dead, or on the ground
        rounds = [
            [None if out else d for d, out in zip(row, outside, strict=True)] for row in rounds
        ]
    pooled = _spread(rounds, max(_MOST_SEGMENTS // plan.segments, 3))
    spectra = [_round_spectra(plan, digests) for digests in pooled]
    members = _members(neighbours)
    shapes = np.nan_to_num([mode.shape for mode in modes]).reshape(-1, len(names)).T
    shapes /= np.linalg.norm(shapes, axis=0) + TINY
    quanta = np.broadcast_to(quantum, len(names)).astype(np.float64)
    in_quanta = shapes / quanta[:, None]
    lines = tracked_bands(modes, plan, fs, tracked)
    bins = np.array(plan.line_bins, np.float64)
    weights = {mode: _weights(modes, mode, in_quanta, members) for mode in lines}
    bands: dict[int, Band] = {}
    for mode, at in lines.items():
        if band := learn_band(
            [values[:, at] for values in spectra],
            bins[at],
            in_quanta[:, mode],
            members,
            weights[mode],
            plan.segments,
            min(distinct / len(pooled), 1),
        ):
            bands[mode] = band

    def stacked(field: str, *shape: int) -> FloatArray:
        return np.reshape([getattr(band, field) for band in bands.values()], (len(bands), *shape))

    healthy = HealthyModes(
        np.array(names, np.str_),
        np.array([mode.frequency_hz for mode in modes], np.float64),
        shapes,
        np.array(list(bands), np.int64),
        quanta / np.linalg.norm(stacked("amplitudes", len(names)) * quanta, axis=1, keepdims=True),
    )
    runs = [(lines[mode].start, lines[mode].stop - lines[mode].start) for mode in bands]
    patches = Patches(
        members,
        np.array(runs, np.int64).reshape(-1, 2),
        np.array([weights[mode] for mode in bands], np.int16).reshape(-1, *members.shape),
        stacked("products", *members.shape, members.shape[1]),
    )
    scatter = Scatter(
        stacked("variance", len(names)),
        stacked("leakage", len(names), LINE_PATTERNS),
        stacked("tilt", len(names)),
        stacked("spill", len(names)),
        np.zeros((len(bands), len(names), 0)),
        stacked("white_noise"),
        np.full(len(bands), 1 / min(distinct, len(pooled))),
    )
    joined = [joined_round(patches, digests) for digests in rounds]
    frequencies = learn_frequencies(
        [modes[mode] for mode in bands],
        [bins[lines[mode]] for mode in bands],
        plan,
        fs,
        joined,
    )
    scatter = _calibrated(scatter, joined, distinct)
    return LineReference(healthy, patches, scatter, frequencies)


def _members(neighbours: Sequence[Sequence[int]]) -> NDArray[np.int64]:
    members = np.full((len(neighbours), 1 + max(map(len, neighbours))), -1)
    for sensor, others in enumerate(neighbours):
        members[sensor, : 1 + len(others)] = sensor, *others
    return members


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


def joined_round(patches: Patches, digests: Sequence[Digest | None]) -> Joined:
    present = np.array([digest is not None for digest in digests])
    shapes = [patches.local_shape(sensor, digests, present) for sensor in range(len(digests))]
    return patches.join(shapes, present)


def _calibrated(scatter: Scatter, rounds: list[Joined], distinct: float) -> Scatter:
    """Widens the scatter to what the healthy rounds did, if they did more."""
    if not len(scatter.variance):
        return scatter
    typical = max(rounds, key=lambda joined: joined.measured.sum())
    typical = replace(
        typical, energy=np.ones(len(typical.energy)), noise_ratio=np.ones_like(typical.change)
    )
    still = np.zeros(len(typical.energy))
    variance, *patterns = scatter.in_round(typical, still, still)
    common = np.concatenate([*patterns, typical.expected[..., None]], axis=2)
    whitener = Whitener(np.where(typical.measured, variance + TINY, np.inf), common)
    changes = np.stack([j.change / np.sqrt(np.maximum(j.noise_ratio, 1)) for j in rounds], axis=2)
    wander, inflation = excess_scatter(whitener, changes, distinct)
    return replace(
        scatter,
        variance=scatter.variance * inflation[:, None],
        leakage=scatter.leakage * np.sqrt(inflation)[:, None, None],
        wander=wander,
    )
