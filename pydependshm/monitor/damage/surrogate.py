"""Stand-ins for a structure that has no model, drawn through its layout.

The structure is taken as a bar whose cross-sections are rigid: floors that sway two ways and
twist, or a deck that bends, sways and twists. Its stiffness lies in its edges, which deform in
shear in one surrogate and in bending in its rival. No material or section is needed, since a
surrogate only says how a local loss spreads, and the measured modes say the rest.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pydependshm.arrays import TINY, BoolArray, FloatArray
from pydependshm.monitor.damage.chords import chords
from pydependshm.monitor.damage.geometry import (
    Geometry,
    implied_supports,
    interpolation,
    long_axis,
    lowest_profiles,
    stations_of,
)
from pydependshm.monitor.damage.sensitivity import ModalModel, Part, Place

_FEW_STATIONS = 64  # With more, nothing between two of them is resolved.
_FRAME_ACTIONS = [0.0, 1.0, 2.0, 3.5, 6.0]  # the height times the root of GA over EI
_SPARSE_STATIONS = 8
_PLAY = 0.5  # the share by which a surrogate's eigenvalues may be off


@dataclass(frozen=True, eq=False)
class _Sway:
    """The sensors of one direction across the axis."""

    sensors: NDArray[np.int64]
    name: str | None
    stations: FloatArray
    supports: FloatArray
    profile: FloatArray  # of its lowest mode, at the stations
    arms: FloatArray  # how far a unit twist moves each of its sensors
    edges: dict[str | None, float]  # the same for each edge, by its side; one if there is no twist


class _Site(NamedTuple):
    place: float  # along the axis
    near: tuple[float, float]  # the stretch whose sensors may name it
    strains: FloatArray  # ways x knots
    is_listed: bool = True  # in `detectable`


class _Draft(NamedTuple):
    """A part whose strains are still over the knots."""

    places: tuple[Place, ...]
    strains: FloatArray
    near: frozenset[int]
    is_listed: bool


def surrogates(geometry: Geometry, hertz: FloatArray, shapes: FloatArray) -> list[ModalModel]:
    """The one whose frequencies rise more like the measured ones comes first.

    `shapes` are modes x sensors, and 0 at a sensor that has no part in them.
    """
    live = np.flatnonzero(shapes.any(axis=0))
    if not len(geometry.positions) or (axis := long_axis(geometry, live)) is None:
        return []
    along = geometry.positions @ axis
    sways = [*_sways(geometry, axis, live, shapes)]
    if sum(len(sway.sensors) for sway in sways) < 3:
        return []
    signs = np.where(geometry.directions < 0, -1.0, 1.0)
    # A tower's frames shear while its walls bend, and the frequencies tell in what proportion.
    is_tower = all(len(sway.supports) == 1 for sway in sways)
    kinds: list[Sequence[float | None]] = [[None], _FRAME_ACTIONS if is_tower else [0.0]]
    rivals = []
    for actions in kinds:
        bars = (_bar(sways, along, signs, hertz, shapes, action) for action in actions)
        rivals.append(min((b.against(hertz[:8], shapes[:8]) for b in bars), key=lambda b: b.misfit))
    rivals.sort(key=lambda rival: rival.misfit)
    models = (rival.with_measured(hertz, shapes, _PLAY) for rival in rivals)
    return [replace(m, parts=(*m.parts, *chords(geometry, axis, m))) for m in models]


def _sways(
    geometry: Geometry, axis: FloatArray, live: NDArray[np.int64], shapes: FloatArray
) -> Iterator[_Sway]:
    positions, along = geometry.positions, geometry.positions @ axis
    centred = positions - (positions[live].min(axis=0) + positions[live].max(axis=0)) / 2
    codes, stations = abs(geometry.directions), stations_of(along[live])
    numbers = abs(along[:, None] - stations).argmin(axis=1)
    across = {code: _across(code, axis, centred[live]) for code in np.unique(codes[live]).tolist()}
    arms = {code: centred @ vector for code, vector in across.items() if vector is not None}
    groups = {code: live[codes[live] == code] for code in arms}
    widths = {code: np.ptp(arms[code][live]) for code in arms}
    # A twist shows where two sensors of one direction stand well apart at one station.
    twisting = [
        np.ptp(arms[code][abreast]) > widths[code] / 3 + 1e-3 * np.ptp(along)
        for code, group in groups.items()
        for number in np.unique(numbers[group])
        if len(abreast := group[numbers[group] == number]) > 1
    ]
    has_twist = 2 * sum(twisting) >= len(stations)
    for code, group in groups.items():
        if len(np.unique(numbers[group])) < 2:
            continue
        signed = shapes[:, group] * np.where(geometry.directions[group] < 0, -1, 1)
        own, profiles = lowest_profiles(along[group], signed)
        supports = np.unique(geometry.supports @ axis)
        if not 0 < len(supports) <= len(stations) / 2 + 1:  # More would be an edge along the bar.
            supports = implied_supports(own, profiles)
        supports = supports[np.diff(supports, prepend=-np.inf) > 0.3 * np.diff(own).mean()]
        if len(own) + 3 * min(len(supports), 1) < 5:  # Any model would fit so few.
            continue
        edges: dict[str | None, float] = {None: 0.0}
        if has_twist and widths[code] > max(widths.values()) / 10:
            lateral = np.asarray(across[code])
            letter, sign = "xyz"[abs(lateral).argmax()], np.sign(lateral[abs(lateral).argmax()])
            edges = {f"-{letter}": -sign * widths[code] / 2, f"+{letter}": sign * widths[code] / 2}
        name = "xyz"[code - 1] if code else None
        yield _Sway(group, name, own, supports, profiles[:, 0], arms[code][group], edges)


def _across(code: int, axis: FloatArray, centred: FloatArray) -> FloatArray | None:
    """The direction in which a sensor's arm about the axis is measured; None for an axial one."""
    if code == 0:  # It is taken to measure at right angles to the plane of the sensors.
        spread = np.linalg.svd(centred - np.outer(centred @ axis, axis), full_matrices=False)
        return np.asarray(spread[2][0])
    direction = np.eye(3)[code - 1]
    return None if abs(direction @ axis) > 0.7 else np.cross(direction, axis)


def _bar(
    sways: list[_Sway],
    along: FloatArray,
    signs: FloatArray,
    hertz: FloatArray,
    shapes: FloatArray,
    action: float | None,
) -> ModalModel:
    """The degrees of freedom are each sway at each knot, and then the twist at each knot.

    A bar with no frame `action` at all only shears.
    """
    bends = action is not None
    stations = stations_of(np.concatenate([along[sway.sensors] for sway in sways]))
    supports = np.unique(np.concatenate([sway.supports for sway in sways]))
    is_apart = (
        abs(stations[:, None] - supports).min(axis=1, initial=np.inf)
        > 0.2 * np.diff(stations).mean()
    )
    knots = np.sort(np.append(stations[is_apart], supports))
    if bends and len(stations) <= _FEW_STATIONS:
        knots = np.interp(np.arange(0, len(knots) - 0.9, 0.25), np.arange(len(knots)), knots)
    count, is_tower = len(knots), bends and len(supports) == 1
    blocks = np.eye((len(sways) + 1) * count).reshape(len(sways) + 1, count, -1)
    readings, masses = np.zeros((len(along), blocks.shape[2])), np.zeros(blocks.shape[2])
    arm = max(abs(arm) for sway in sways for arm in sway.edges.values())
    for sway, block in zip(sways, blocks, strict=False):
        sampled = interpolation(knots, along[sway.sensors])
        twisted = sway.arms[:, None] * sampled @ blocks[-1] if arm else 0
        readings[sway.sensors] = signs[sway.sensors, None] * (sampled @ block + twisted)
        masses += _masses(knots, knots if is_tower else sway.stations, sway.supports) @ block
    masses += (
        2 / 3 * arm**2 * _masses(knots, knots if is_tower else stations, supports) @ blocks[-1]
    )

    stiffness = np.zeros((len(masses), len(masses)))
    parts, storeys = list[_Draft](), defaultdict[tuple[float, int], list[_Draft]](list)
    for sway, block in zip(sways, blocks, strict=False):
        strains, sites = _shear(knots, sway) if action is None else _bending(knots, sway, action)
        rigidity = _rigidity(sway, strains, masses @ block.T, hertz, shapes) / len(sway.edges)
        edges = {
            side: np.sqrt(rigidity) * (block + arm * blocks[-1]) for side, arm in sway.edges.items()
        }
        stiffness += sum((strains @ edge).T @ (strains @ edge) for edge in edges.values())
        for number, site in enumerate(sites):
            rows = {side: site.strains @ edge for side, edge in edges.items()}
            both = np.vstack([*rows.values()])
            for side, own in ({None: both} | rows).items():
                place, near = _place(sway, along, site, side)
                is_listed = site.is_listed and (side is not None or len(edges) == 1)
                parts.append(_Draft((place,), own, near, is_listed))
                if side is None and (not bends or len(sway.supports) == 1):
                    storeys[site.place, number * bends].append(parts[-1])
    for whole in (each for each in storeys.values() if len(each) > 1):
        places, near = (
            tuple(each.places[0] for each in whole),
            frozenset(n for each in whole for n in each.near),
        )
        parts.append(_Draft(places, np.vstack([each.strains for each in whole]), near, False))

    moves = masses > 0
    scale = 1 / np.sqrt(masses[moves])
    eigenvalues, vectors = np.linalg.eigh(stiffness[np.ix_(moves, moves)] * np.outer(scale, scale))
    eigenvalues = np.maximum(eigenvalues, (0.2 * np.pi * hertz[0]) ** 2)  # It may be held nowhere.
    vectors = vectors * scale[:, None]
    reduced = tuple(
        Part(
            places,
            own[:, moves] @ vectors,
            np.zeros(len(own)),
            np.zeros((len(along), len(own))),
            near,
            is_listed,
        )
        for places, own, near, is_listed in parts
    )
    model = ModalModel(eigenvalues, readings[:, moves] @ vectors, reduced)
    sensed = sum(len(sway.stations) for sway in sways) + (len(stations) if arm else 0)
    return model.truncated(min(sensed, 3 * len(hertz) + 20))


def _masses(knots: FloatArray, stations: FloatArray, supports: FloatArray) -> FloatArray:
    """Lumped at the stations, since nothing is known of the motion between them."""
    points = np.unique(np.append(stations, supports))
    lengths = np.interp(stations, points, np.gradient(points))
    return np.asarray(lengths @ interpolation(knots, stations) + 1e-4 * lengths.mean())


def _held(knots: FloatArray, sway: _Sway) -> BoolArray:
    return np.isin(knots, sway.supports)


def _shear(knots: FloatArray, sway: _Sway) -> tuple[FloatArray, list[_Site]]:
    """Each storey is named after its floor, which is the end farther from a support."""
    slopes = np.diff(np.eye(len(knots)), axis=0) / np.sqrt(np.diff(knots))[:, None]
    springs = 30 / np.sqrt(np.diff(knots).min()) * np.eye(len(knots))[_held(knots, sway)]
    own = knots[np.unique(abs(knots[:, None] - np.append(sway.stations, sway.supports)).argmin(0))]
    distances = abs(own[:, None] - sway.supports).min(axis=1, initial=1e12)
    sites = []
    for low, high, rise in zip(own[:-1], own[1:], np.diff(distances), strict=True):
        floor, within = high if rise >= 0 else low, (knots[:-1] >= low) & (knots[1:] <= high)
        near = (floor, floor) if len(sway.supports) == 1 else (low, high)
        sites.append(_Site(floor, near, slopes[within]))
    return np.vstack([slopes, springs]), sites


def _bending(knots: FloatArray, sway: _Sway, action: float) -> tuple[FloatArray, list[_Site]]:
    """A site is one spacing long: a tower's storey, or centred on a station or between two."""
    gaps, held = np.diff(knots), _held(knots, sway)
    slopes = np.diff(np.eye(len(knots)), axis=0) / gaps[:, None]
    own = np.unique(np.append(sway.stations, sway.supports))
    ends = [_is_clamped(sway, own, end) and held[end] for end in (0, -1)]
    kinks = np.vstack([slopes[0] * ends[0], np.diff(slopes, axis=0), -slopes[-1] * ends[1]])
    lengths = np.convolve(gaps, [0.5, 0.5])
    curvatures = kinks / np.sqrt(lengths)[:, None]
    springs = np.eye(len(knots))[held] * np.sqrt(500 / np.diff(own).mean() ** 3)
    index, sites = np.interp(knots, own, np.arange(len(own))), []
    shears = slopes * np.sqrt(gaps)[:, None] * action / np.ptp(knots)
    if len(sway.supports) == 1:
        return np.vstack([curvatures, shears, springs]), [
            *_storeys(sway, index, curvatures, shears)
        ]
    for centre in np.arange(0, len(own) - 0.9, 0.5 if len(own) <= _FEW_STATIONS else 1):
        shares = np.clip(0.5 + (0.5 - abs(index - centre)) * 1e3, 0, 1) * kinks.any(axis=1)
        if shares.any():
            low, place, high = np.interp(centre + np.array([-1, 0, 1]), np.arange(len(own)), own)
            strains = (np.sqrt(shares)[:, None] * curvatures)[shares > 0]
            sites.append(_Site(place, (low, high), strains))
    for spring, support in zip(springs, knots[held], strict=True):
        at = np.searchsorted(own, support)
        near = own[max(at - 1, 0)], own[min(at + 1, len(own) - 1)]
        sites.append(_Site(support, near, spring[None], is_listed=False))
    return np.vstack([curvatures, springs]), sites


def _storeys(
    sway: _Sway, index: FloatArray, curvatures: FloatArray, shears: FloatArray
) -> Iterator[_Site]:
    """A tower's sites. `index` counts the knots in stations. Few stations may skip some floors."""
    own = np.unique(np.append(sway.stations, sway.supports))
    for low, high in pairwise(range(len(own))):
        floor = max(own[[low, high]], key=lambda place: abs(place - sway.supports[0]))
        halves = [(low, low + 0.5), (low + 0.5, high)] * (len(own) <= _SPARSE_STATIONS)
        for start, stop in [(low, high), *halves]:
            shares = np.clip(0.5 + 1e3 * np.minimum(index - start, stop - index), 0, 1)
            shares[[0, -1]] = np.ceil(shares[[0, -1]])
            walls = (np.sqrt(shares)[:, None] * curvatures)[shares > 0]
            frames = shears[(index[:-1] >= start) & (index[1:] <= stop)]
            for strains in [np.vstack([walls, frames]), walls][: 1 + bool(frames.any())]:
                yield _Site(floor, (floor, floor), strains, stop - start == 1)


def _is_clamped(sway: _Sway, points: FloatArray, end: int) -> bool:
    """Whether the lowest mode leaves that end level, where a pin would let it turn."""
    motion = np.interp(points, sway.stations, sway.profile) * ~np.isin(points, sway.supports)
    slopes = np.diff(motion) / np.diff(points)
    return len(sway.supports) == 1 or (
        len(sway.supports) == 2 and bool(slopes[end] ** 2 < 0.6 * np.mean(slopes**2))
    )


def _rigidity(
    sway: _Sway, strains: FloatArray, masses: FloatArray, hertz: FloatArray, shapes: FloatArray
) -> float:
    """That which gives the sway's first mode the frequency of the lowest that mostly moves it."""
    shares = np.sum(shapes[:, sway.sensors] ** 2, axis=1)
    first_hz = hertz[np.argmax(shares >= 0.6 * shares.max())]
    eigenvalues = np.linalg.svd(strains / np.sqrt(masses), compute_uv=False) ** 2
    return float((2 * np.pi * first_hz) ** 2 / (eigenvalues[eigenvalues > 0].min() + TINY))


def _place(
    sway: _Sway, along: FloatArray, site: _Site, side: str | None
) -> tuple[Place, frozenset[int]]:
    distances, slack = abs(along[sway.sensors] - site.place), 0.2 * np.diff(sway.stations).min()
    abreast = np.flatnonzero(distances <= distances.min() + slack)
    abreast = abreast[np.argsort(distances[abreast].round(6), kind="stable")]
    if side is not None:
        abreast = abreast[np.argsort(abs(sway.arms[abreast] - sway.edges[side]), kind="stable")]
    place = Place(tuple(sway.sensors[abreast].tolist()), None, sway.name, side)
    is_near = (along >= site.near[0] - slack) & (along <= site.near[1] + slack)
    return place, frozenset([*np.flatnonzero(is_near).tolist(), *place.sensors])
