"""The sketch of a floor or a wide deck, whose cross-sections do not stay straight."""

from itertools import product

import numpy as np
from numpy.typing import NDArray

from pydependshm.arrays import FloatArray
from pydependshm.monitor.damage.geometry import Geometry, interpolation, stations_of, tributary
from pydependshm.monitor.damage.sensitivity import Place
from pydependshm.monitor.damage.sketch import Draft, Piece, Sketch

# How often its deflection is differentiated along it and across it, for each kind of strain.
_ORDERS = {"along": (2, 0), "across": (0, 2), "twist": (1, 1)}


def plate(geometry: Geometry, axis: FloatArray, live: NDArray[np.int64]) -> Sketch | None:
    """By finite differences. None unless vertical sensors lie level, in three rows or more."""
    sensors = live[np.isin(abs(geometry.directions[live]), (0, 3))]
    if len(sensors) < max(9, len(live) / 2) or abs(axis[2]) > 0.3:
        return None
    to_plan = np.column_stack([axis, np.cross([0, 0, 1], axis)])
    points, supports = geometry.positions[sensors] @ to_plan, geometry.supports @ to_plan
    low, high, size = points.min(axis=0), points.max(axis=0), np.ptp(points, axis=0)
    is_inner = abs(points - (low + high) / 2)[:, 1] < size[1] / 3
    if is_inner.mean() < 0.2 or size[1] <= max(
        size[0] / 20, np.ptp(geometry.positions[sensors, 2]) * 3
    ):
        return None
    rows = np.array([len(stations_of(each)) for each in points.T])
    spacing = size / np.maximum(rows * min(np.sqrt(1.5 * len(sensors) / rows.prod()), 1) - 1, 1)
    outline = np.vstack(
        [points, supports if len(supports) else [low - spacing / 2, high + spacing / 2]]
    )
    knots, centres = _grid(outline, spacing / 3, 24), _grid(outline, spacing / 2, 13)

    members, middles = [], []
    for orders in _ORDERS.values():
        ways = [*zip(knots, orders, strict=True)]
        members.append(
            np.kron(*(np.diff(np.eye(len(k)), n, 0) / (k[1] - k[0]) ** n for k, n in ways))
        )
        middles.append(np.array([*product(*((k[n:] + k[: len(k) - n]) / 2 for k, n in ways))]))
    drafts, reach = [], np.maximum(spacing, [2 * (each[1] - each[0]) for each in centres])
    for centre in product(*centres):
        pieces = []
        for number, (kind, middle) in enumerate(zip(_ORDERS, middles, strict=True)):
            roots = np.sqrt(np.clip(2 - 3 * abs(middle - centre) / reach, 0, 1).prod(axis=1))
            if roots.any():
                pieces.append(Piece(kind, [number], (roots[:, None] * members[number])[roots > 0]))
        distances = np.max(abs(points - np.clip(centre, low, high)) / reach, axis=1)
        nearest = sensors[np.argsort(distances)][: max(sum(distances < 0.9), 1)].tolist()
        near = frozenset([*nearest, *sensors[distances < 1.1].tolist()])
        drafts.append(Draft((Place(tuple(nearest)),), pieces, near, True))

    bearings = _sampled(knots, supports) * 30 / spacing.min() ** 2
    members = [np.vstack([each, bearings]) for each in members]
    members.append(np.eye(bearings.shape[1]) / size.min() ** 2)  # for supports that are not listed
    readings = np.zeros((len(geometry.positions), bearings.shape[1]))
    readings[sensors] = geometry.signs[sensors, None] * _sampled(knots, points)
    masses = np.outer(*(tributary(each) / np.diff(each)[0] for each in knots)).ravel()
    return Sketch(readings, masses, 0 * masses, members, drafts, len(sensors))


def _grid(outline: FloatArray, steps: FloatArray, most: int) -> list[FloatArray]:
    return [
        np.linspace(each.min(), each.max(), min(round(np.ptp(each) / step) + 1, most))
        for each, step in zip(outline.T, steps, strict=True)
    ]


def _sampled(knots: list[FloatArray], points: FloatArray) -> FloatArray:
    along, across = map(interpolation, knots, points.T)
    return (along[:, :, None] * across[:, None]).reshape(len(points), len(along.T) * len(across.T))
