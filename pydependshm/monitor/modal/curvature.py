"""The curvature of mode shapes along the layout's main axis, by local parabolas."""

import numpy as np
from scipy import sparse

from pydependshm.arrays import FloatArray
from pydependshm.monitor.damage.geometry import Geometry, long_axis, rows_along


def curvature_stencils(geometry: Geometry, shapes: FloatArray) -> list[sparse.csr_array]:
    """For each of the healthy modes x sensors: the matrix that takes a shape to its curvature.

    A parabola spans a third of the mode's half-wave, and three stations at least.
    """
    live = np.flatnonzero(shapes.any(axis=0))
    if not len(geometry.positions) or (axis := long_axis(geometry, live)) is None:
        return []
    along, signs = geometry.positions @ axis, geometry.signs
    if not (rows := [*rows_along(geometry, axis, live)]):
        return []
    stencils = []
    for shape in shapes * signs:
        entries = []
        for row in rows:
            crossings = int(np.diff(shape[row] > 0).sum())
            half = max(len(row) // (6 * (1 + crossings)), 1)
            starts = np.clip(np.arange(len(row)) - half, 0, len(row) - 2 * half - 1)
            near = row[starts[:, None] + np.arange(2 * half + 1)]
            powers = (along[near] - along[row, None])[..., None] ** np.arange(3)
            weights = 2 * np.linalg.pinv(powers)[:, 2] * signs[near] * signs[row, None]
            entries.append([weights.ravel(), row.repeat(near.shape[1]), near.ravel()])
        values, to, of = map(np.concatenate, zip(*entries, strict=True))
        stencils.append(sparse.csr_array((values, (to, of)), shape=(len(shape), len(shape))))
    return stencils
