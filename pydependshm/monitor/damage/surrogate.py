"""Stand-ins for the structure, drawn through the layout: chains and sheets of even stiffness.

They need no material or section. They only say how a local loss of stiffness spreads.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from pydependshm.arrays import FloatArray

MAX_KNOTS = 256
_FEW_KNOTS = 128
_SHEET_STENCIL = 9


@dataclass(frozen=True, eq=False)
class Geometry:
    positions: FloatArray  # sensors x 3
    directions: NDArray[np.int64]  # 1, 2, 3 for +x, +y, +z, negative for the opposite, 0 if unknown
    supports: FloatArray  # supports x 3


@dataclass(frozen=True, eq=False)
class Surrogate:
    """Knots that move, and parts between them that deform. Supports are not among the knots."""

    to_sensors: FloatArray  # sensors x knots
    strain: FloatArray  # parts x knots, scaled so that the squares add up to the strain energy
    sites: FloatArray  # sites x parts: how much of each part a damaged site takes in
    site_sensors: NDArray[np.int64]  # the sensor by which each site is named
    is_held: bool
    to_curvature: FloatArray | None = None  # sensors x parts, for a chain in bending


def surrogates(geometry: Geometry, shapes: FloatArray) -> Iterator[list[Surrogate]]:
    """Rival surrogates for each direction of measurement and each way of running through it.

    `shapes` is sensors x modes, 0 for a dead sensor. The main axis of a direction comes first.
    """
    live = np.any(shapes != 0, axis=1)
    for direction in np.unique(abs(geometry.directions)):
        group = np.flatnonzero((abs(geometry.directions) == direction) & live)
        if len(group) < 3:
            continue
        signs = np.where(geometry.directions[group] < 0, -1.0, 1.0)
        selection = np.zeros((len(shapes), len(group)))
        selection[group, np.arange(len(group))] = signs
        axes = _axes(geometry.positions[group])
        for axis in axes:
            if chains := _chains(geometry, group, selection, axis, selection.T @ shapes):
                yield chains
        if len(axes) == 2 and len(group) >= _SHEET_STENCIL:
            yield _sheets(geometry, group, selection, axes)


def order_along(geometry: Geometry) -> list[int]:
    """The sensors from one end of the structure to the other; none without a layout."""
    if len(geometry.positions) < 3 or not len(axes := _axes(geometry.positions)):
        return []
    return [*np.argsort(geometry.positions @ axes[0], kind="stable").tolist()]


def _axes(positions: FloatArray) -> FloatArray:
    """The one or two directions in which the points spread, the longer first."""
    centred = positions - positions.mean(axis=0)
    _, spreads, axes = np.linalg.svd(centred, full_matrices=False)
    # Principal axes are arbitrary in a square field, so the user's own are kept if they fit.
    if spreads[1] > 0.7 * spreads[0] or abs(axes[0]).max() > 0.99:
        axes = np.eye(3)[np.argsort(-centred.std(axis=0), kind="stable")]
    extents = np.ptp(centred @ axes.T, axis=0)
    return np.asarray(axes[:2][extents[:2] > 0.02 * extents[0]])


def _stations(along: FloatArray) -> FloatArray:
    """Distinct places along an axis; sensors abreast share one."""
    ordered = np.sort(along)
    gap = np.ptp(along) / min(2.5 * len(along), MAX_KNOTS - 3)
    starts = [0]
    for index, place in enumerate(ordered):
        if place - ordered[starts[-1]] > gap:
            starts.append(index)
    return np.array([ordered[a:b].mean() for a, b in pairwise([*starts, len(ordered)])])


def _interpolation(knots: FloatArray, places: FloatArray) -> FloatArray:
    return np.column_stack([np.interp(places, knots, unit) for unit in np.eye(len(knots))])


def _lowest(profiles: NDArray[np.floating]) -> FloatArray:
    """The first three modes (columns) of those that move these sensors much."""
    strength = np.linalg.norm(profiles, axis=0)
    return np.asarray(profiles[:, strength >= 0.3 * strength.max()][:, :3], np.float64)


def _implied_supports(stations: FloatArray, profiles: FloatArray) -> list[float]:
    """The structure is held where the lowest modes all stand still, or die away towards an end."""
    low = _lowest(profiles)
    before = np.flatnonzero(low[:-1, 0] * low[1:, 0] < 0)
    share = low[before, 0] / (low[before, 0] - low[before + 1, 0])
    there = low[before] + share[:, None] * (low[before + 1] - low[before])
    is_still = np.all(abs(there) < 0.3 * abs(low).max(axis=0), axis=1) & (low.shape[1] == 3)
    supports = list((stations[before] + share * np.diff(stations)[before])[is_still])
    lowest = abs(low[:, 0])
    for end, inner in (0, 1), (-1, -2):
        size = lowest[end] / (lowest.max() + 1e-100)
        if size < min(0.55, 0.15 + 2.4 / len(stations)) or lowest[end] < 0.6 * lowest[inner]:
            is_on_it = size < 0.1 / len(stations) ** 2 + 0.15 * lowest[inner] / lowest.max()
            supports.append(stations[end] + (not is_on_it) * (stations[end] - stations[inner]))
    return sorted(supports)


def _chains(
    geometry: Geometry,
    group: NDArray[np.int64],
    selection: FloatArray,
    axis: FloatArray,
    shapes: FloatArray,
) -> list[Surrogate]:
    positions = geometry.positions[group]
    along = positions @ axis
    stations = _stations(along)
    if len(stations) < 3:
        return []
    spacing = np.ptp(stations) / (len(stations) - 1)
    profiles = np.linalg.lstsq(_interpolation(stations, along), shapes)[0]
    held = np.unique(geometry.supports @ axis)
    if not 0 < len(held) <= len(stations) / 2:  # more would be an edge that runs along the chain
        held = np.array(_implied_supports(stations, np.asarray(profiles, np.float64)))
    held = held[np.diff(held, prepend=-np.inf) > 0.3 * spacing]
    apart = abs(stations[:, None] - held).min(axis=1, initial=np.inf) > 0.2 * spacing
    knots = np.sort(np.concatenate([stations[apart], held]))
    moves = ~np.isin(knots, held)
    if moves.sum() < 2:
        return []
    to_sensors = _interpolation(knots, along)[:, moves]
    gaps = np.diff(knots)
    slopes = np.diff(np.eye(len(knots)), axis=0)[:, moves] / gaps[:, None]
    # A storey is named after its floor, which is the end farther from the support.
    outwards = np.diff(abs(knots[:, None] - held).min(axis=1, initial=1e12)) >= 0
    storeys = (knots[:-1] + knots[1:]) / 2 + np.where(outwards, 0.01, -0.01) * gaps
    kinks, lengths, hinges = np.diff(slopes, axis=0), (gaps[:-1] + gaps[1:]) / 2, knots[1:-1]
    motion = _lowest(np.linalg.lstsq(to_sensors, shapes)[0])[:, 0]
    for end, sign in (0, 1), (-1, -1):
        if not moves[end] and (len(held) == 1 or _is_clamped(slopes[::sign] @ motion)):
            at = len(kinks) if end else 0
            kinks = np.insert(kinks, at, sign * slopes[end], axis=0)
            lengths = np.insert(lengths, at, gaps[end] / 2)
            hinges = np.insert(hinges, at, knots[end])
    centred = positions - positions.mean(axis=0)
    off_centre = np.linalg.norm(centred - np.outer(centred @ axis, axis), axis=1)

    def chain(strain: FloatArray, sites: FloatArray, at: FloatArray) -> Surrogate:
        nearest = np.argmin(abs((sites @ at)[:, None] - along) + 1e-3 * off_centre, axis=1)
        return Surrogate(selection @ to_sensors, strain, sites, group[nearest], len(held) > 0)

    # A beam can be damaged at a sensor or, which matters if they are few, between two.
    sites = np.eye(len(hinges))
    if len(hinges) <= _FEW_KNOTS:
        sites = np.concatenate([sites, 0.49 * sites[:-1] + 0.51 * sites[1:]])
    bending = chain(kinks / np.sqrt(lengths)[:, None], sites, hinges)
    to_curvature = selection @ _interpolation(hinges, along) / np.sqrt(lengths)
    return [
        chain(slopes * np.sqrt(gaps)[:, None], np.eye(len(gaps)), storeys),
        replace(bending, to_curvature=to_curvature),
    ]


def _is_clamped(slopes: FloatArray) -> bool:
    """Whether the lowest mode leaves the first knot level, where a pin would let it turn."""
    return bool(slopes[0] ** 2 < 0.6 * np.mean(slopes**2))


def _spread_out(points: FloatArray, count: int, gap: float) -> list[int]:
    """Up to `count` of the points, each as far as can be from the earlier ones."""
    picked: list[int] = []
    distance = np.full(len(points), np.inf)
    while len(picked) < count and distance.max() > gap:
        picked.append(int(distance.argmax()))
        distance = np.minimum(distance, np.linalg.norm(points - points[picked[-1]], axis=1))
    return picked


def _sheets(
    geometry: Geometry, group: NDArray[np.int64], selection: FloatArray, axes: FloatArray
) -> list[Surrogate]:
    """A membrane and a plate, from the slopes and curvatures of a quadratic fitted at each knot."""
    flat = geometry.positions[group] @ axes.T
    spacing = np.sqrt(np.prod(np.ptp(flat, axis=0)) / len(flat))
    picked = _spread_out(flat, MAX_KNOTS, 0.3 * spacing)
    held = geometry.supports @ axes.T
    held = held[KDTree(flat[picked]).query(held)[0] > 0.2 * spacing][:MAX_KNOTS]
    knots = np.concatenate([flat[picked], held])
    count = len(picked)
    if count < _SHEET_STENCIL:
        return []
    distances, stencils = KDTree(knots).query(knots[:count], _SHEET_STENCIL)
    reach = distances[:, 1:5].mean(axis=1)[:, None]
    x, y = ((knots[stencils] - knots[:count, None]) / reach[..., None]).transpose(2, 0, 1)
    terms = np.stack([np.ones_like(x), x, y, x**2 / 2, x * y / np.sqrt(2), y**2 / 2], axis=2)
    weighted = terms / (0.1 + x**2 + y**2)[..., None] ** 2
    ridge = np.diag([0, 1e-6, 1e-6, 1e-3, 1e-3, 1e-3])  # two rows of sensors show no bend across
    fits = np.linalg.solve(weighted.mT @ terms + ridge, weighted.mT)
    bends = np.zeros((count, 3, len(knots)))
    np.put_along_axis(bends, stencils[:, None, :], fits[:, 3:] / reach[..., None], axis=2)
    ends = np.argwhere(distances[:, 1:5] < 1.3 * reach)
    pairs = np.unique(np.sort(np.c_[ends[:, 0], stencils[ends[:, 0], ends[:, 1] + 1]]), axis=0)
    springs = np.eye(len(knots))[pairs[:, 0]] - np.eye(len(knots))[pairs[:, 1]]
    to_sensors = selection @ np.eye(count)[KDTree(knots[:count]).query(flat)[1]]

    def sheet(strain: FloatArray, sites: FloatArray) -> Surrogate:
        return Surrogate(to_sensors, strain[:, :count], sites, group[picked], len(held) > 0)

    lengths = np.linalg.norm(springs @ knots, axis=1, keepdims=True) + 0.01 * spacing
    return [
        sheet(springs / lengths, abs(springs[:, :count]).T / 2),
        sheet(bends.reshape(3 * count, -1), np.repeat(np.eye(count), 3, axis=1)),
    ]
