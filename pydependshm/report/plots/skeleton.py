"""Lines that stand for the structure, and how they move in a mode."""

import numpy as np
from scipy.spatial.distance import cdist

from pydependshm.arrays import FloatArray
from pydependshm.monitor.baseline.model import Baseline
from pydependshm.monitor.damage.geometry import (
    Geometry,
    geometry_of,
    interpolation,
    long_axis,
    stations_of,
)

_NEAREST = 8
_MOST_MOVING = 400  # members
_THINNEST = 0.005  # of its length; a structure that is any thinner is drawn as a line
# The price of a change from one station to the next: of three sways, and of the twist. A twist
# costs more, so that it is drawn only where sensors abreast show it.
_ROUGHNESS = (1e-3, 1e-3, 1e-3, 1e-2)


def points_of(baseline: Baseline) -> FloatArray:
    """The sensors, the supports and the members' ends."""
    geometry = geometry_of(baseline.layout)
    ends = (members.reshape(-1, 3) for members in baseline.members.values())
    return np.vstack([geometry.positions, geometry.supports, *ends])


def is_spatial(baseline: Baseline) -> bool:
    """Whether it has a layout that is more than a chain or a beam."""
    if baseline.layout is None or len(points := points_of(baseline)) < 3:
        return False
    spreads = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    return bool(spreads[1] > _THINNEST * spreads[0])


def can_deform(baseline: Baseline) -> bool:
    """A shape is drawn as a motion only if it is known which way each sensor measures."""
    geometry = geometry_of(baseline.layout)
    return is_spatial(baseline) and bool(geometry.directions.all()) and _axis(geometry) is not None


def directions_of(geometry: Geometry) -> FloatArray:
    """Sensors x 3: unit vectors, and zeros where a direction is not known."""
    codes = geometry.directions
    return np.asarray(np.eye(3)[abs(codes) - 1] * np.sign(codes)[:, None])


def is_building(baseline: Baseline) -> bool:
    return is_spatial(baseline) and _is_upright(_axis(geometry_of(baseline.layout)))


def lines_of(baseline: Baseline) -> FloatArray:
    """Lines x ends x 3: the model's members, or else a sketch through the layout."""
    return np.concatenate([*baseline.members.values()]) if baseline.members else _sketch(baseline)


def moving_lines(baseline: Baseline) -> FloatArray:
    """Those that show a mode best. A building's braces, or a fine mesh, would only hide it."""
    lines = lines_of(baseline)
    return _sketch(baseline) if is_building(baseline) or len(lines) > _MOST_MOVING else lines


def _sketch(baseline: Baseline) -> FloatArray:
    geometry = geometry_of(baseline.layout)
    points = np.unique(np.vstack([geometry.positions, geometry.supports]), axis=0)
    if is_building(baseline):
        return _storeys(points_of(baseline), stations_of(points[:, 2]))
    return _between_neighbours(points)


def _axis(geometry: Geometry) -> FloatArray | None:
    return long_axis(geometry, np.arange(len(geometry.positions)))


def _is_upright(axis: FloatArray | None) -> bool:
    return axis is not None and bool(abs(axis[2]) > 0.99)


def _storeys(points: FloatArray, levels: FloatArray) -> FloatArray:
    """A floor around the points at each level, and a column at each corner."""
    (west, south, _), (east, north, _) = points.min(axis=0), points.max(axis=0)
    plan = (west, south), (east, south), (east, north), (west, north)
    corners = np.array([[(x, y, z) for x, y in plan] for z in levels])
    floors = np.stack([corners, np.roll(corners, 1, axis=1)], axis=2)
    columns = np.stack([corners[:-1], corners[1:]], axis=2)
    return np.concatenate([floors, columns]).reshape(-1, 2, 3)


def _between_neighbours(points: FloatArray) -> FloatArray:
    """Two points are joined if no third is nearer to both, which gives a deck its edges."""
    distances = cdist(points, points)
    pairs = [
        (first, second)
        for first, row in enumerate(distances)
        for second in np.argsort(row)[1 : _NEAREST + 1]
        if not np.any(np.maximum(row, distances[second]) < 0.999 * row[second])
    ]
    return points.take(np.unique(np.sort(np.array(pairs, int).reshape(-1, 2)), axis=0), axis=0)


def motion_at(points: FloatArray, geometry: Geometry, shape: FloatArray) -> FloatArray:
    """Points x 3, from a shape at the sensors.

    Cross-sections are taken as rigid, so a floor or a deck sways and twists as a whole. What that
    leaves unexplained at a sensor is added to the points near it.
    """
    axis, known = _axis(geometry), np.isfinite(shape)
    assert axis is not None
    # A bridge's bearings may slide along it.
    held = np.eye(3)[(abs(axis) < 0.7) | _is_upright(axis)]
    supports = geometry.supports
    places = np.vstack([geometry.positions[known], np.repeat(supports, len(held), axis=0)])
    ways = np.vstack([directions_of(geometry)[known], np.tile(held, (len(supports), 1))])
    readings = np.append(shape[known], np.zeros(len(supports) * len(held)))
    if not readings.any():
        return np.zeros_like(points)

    everywhere = np.vstack([geometry.positions, supports])
    stations, centre = stations_of(everywhere @ axis), everywhere.mean(axis=0)
    radius = np.linalg.norm(np.cross(axis, np.vstack([everywhere, points]) - centre), axis=1).max()

    def rigid(at: FloatArray) -> FloatArray:
        """Places x 3 x 4: the motion in each sway, and in the twist."""
        twist = np.cross(axis, at - centre) / (radius or 1)
        return np.dstack([np.broadcast_to(np.eye(3), (len(at), 3, 3)), twist])

    sensed = np.einsum(
        "pd,pdw,ps->pws", ways, rigid(places), interpolation(stations, places @ axis)
    )
    design, gaps = sensed.reshape(len(places), -1), np.diff(stations)
    steps = np.diff(np.eye(len(stations)), axis=0) * np.sqrt(gaps.mean() / gaps)[:, None]
    prices = np.kron(np.diag(_ROUGHNESS), np.vstack([steps, 0.01 * np.eye(len(stations))]))
    fitted = np.linalg.solve(design.T @ design + prices.T @ prices, design.T @ readings)
    sections = interpolation(stations, points @ axis) @ fitted.reshape(4, -1).T
    motion: FloatArray = np.einsum("pdw,pw->pd", rigid(points), sections)

    nearness = 1 / ((cdist(points, places) / gaps.mean()) ** 4 + 1e-9)
    left = ways * (readings - design @ fitted)[:, None]
    return np.asarray(motion + nearness @ left / (nearness @ abs(ways) + 1))
