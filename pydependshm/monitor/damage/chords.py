"""Members along the axis whose strain the sensors measure, such as a truss's chords."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from pydependshm.arrays import TINY, FloatArray
from pydependshm.monitor.damage.geometry import Geometry, rows_along
from pydependshm.monitor.damage.sensitivity import ModalModel, Part, Place

# The shares of a chord's flexibility that lie in the measured modes, and in higher ones.
_MEASURED, _RESIDUAL = 0.5, 0.4


def chords(geometry: Geometry, axis: FloatArray, model: ModalModel) -> Iterator[Part]:
    """One between each two neighbours that measure along the axis. `model` has measured modes."""
    code, along = int(abs(axis).argmax()) + 1, geometry.positions @ axis
    live = np.flatnonzero(model.shapes.any(axis=1) & (abs(geometry.directions) == code))
    rows, signs = [*rows_along(geometry, axis, live)], geometry.signs
    is_measured = np.arange(len(model.eigenvalues)) < model.measured
    for row in rows if abs(axis).max() > 0.9 else ():
        offset = geometry.positions[row].mean(axis=0) - geometry.positions[live].mean(axis=0)
        across = abs(offset).argmax()
        side = f"{'+' if offset[across] > 0 else '-'}{'xyz'[across]}" if len(rows) > 1 else None
        # The end that moves less is tied to a support by one more chord.
        tied = min(row[0], row[-1], key=lambda end: np.linalg.norm(model.healthy[:, end]))
        for first, second in [*pairwise(row.tolist()), (int(tied), int(tied))]:
            pull = np.zeros(len(along))
            pull[first], pull[second] = -signs[first], signs[second]
            stretches = pull @ model.shapes * is_measured
            root = np.sqrt(_MEASURED / (np.sum(stretches**2 / model.eigenvalues) + TINY))
            slack = np.diff(along[row]).min() / 5
            is_near = (along > along[first] - slack) & (along < along[second] + slack)
            yield Part(
                (Place(tuple({second: 0, first: 0}), None, "xyz"[code - 1], side),),
                root * stretches[None],
                np.array([_RESIDUAL]),
                _RESIDUAL / (2 * root) * pull[:, None],
                frozenset(np.flatnonzero(is_near).tolist()),
                is_listed=False,
            )
