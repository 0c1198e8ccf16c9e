"""The environment model as named arrays, which may come back from a damaged file."""

from typing import Any

import numpy as np

from pydependshm.arrays import NamedArrays
from pydependshm.monitor.damage.reference import StructureModel
from pydependshm.monitor.environment.model import LAGS, Environment, Observations
from pydependshm.monitor.environment.regression import Curves
from pydependshm.monitor.environment.residuals import Spread
from pydependshm.monitor.environment.shapes import ShapeSeasons

_SPREAD = {"mean": "m", "lasting": "mm", "daily": "mm"}
# Axes: rounds, modes, tracked modes, sensors, columns, features; other letters are free.
_PARTS: dict[str, tuple[type[Any], dict[str, str]]] = {
    "observed": (
        Observations,
        {"columns": "c", "epochs": "r", "features": "rf", "shifts": "rm", "changes": "rts"}
        | {"noise": "m"},
    ),
    "together": (Spread, _SPREAD),
    "shapes": (
        ShapeSeasons,
        {"trend": "t3s", "reach": "t2", "passing": "t", "lasting": "t", "wander": "tsw"},
    ),
    "curves": (Curves, {"features": "p", "knots": "p", "sides": "p", "weights": "qm"}),
    "remaining": (Spread, _SPREAD),
}
_KINDS = {"observed.columns": "U", "curves.features": "i"}
_WITH_GAPS = ("observed.features", "observed.shifts", "observed.changes")


def to_arrays(environment: Environment | None) -> NamedArrays:
    return {
        f"{part}.{field}": getattr(held, field)
        for part, (_, fields) in _PARTS.items()
        if (held := getattr(environment, part, None))
        for field in fields
    }


def from_arrays(arrays: NamedArrays, structure: StructureModel) -> Environment | None:
    """Raises ValueError or KeyError if they are malformed."""
    if not arrays:
        return None
    tracked, sensors = structure.scatter.variance.shape
    sizes = {"2": 2, "3": 3, "m": len(structure.healthy.frequency_hz), "t": tracked, "s": sensors}
    parts = {}
    for part, (kind, fields) in list(_PARTS.items())[: 5 if "curves.knots" in arrays else 3]:
        for field, axes in fields.items():
            array = arrays[name := f"{part}.{field}"]
            _require(array.dtype.kind == _KINDS.get(name, "f") and array.ndim == len(axes), name)
            _require(array.shape == tuple(map(sizes.setdefault, axes, array.shape)), name)
            _require(name in (*_WITH_GAPS, *_KINDS) or np.isfinite(array).all(), name)
            _require(axes != "mm" or np.linalg.eigvalsh(array).min() > -1e-12, name)
        parts[part] = kind(**{field: arrays[f"{part}.{field}"] for field in fields})
    environment = Environment(**parts)
    observed, shapes = environment.observed, environment.shapes
    _require(sizes["r"] > 0 and sizes["f"] == LAGS * sizes["c"], "observed.features")
    _require(all((a > 0).all() for a in (observed.noise, shapes.passing, shapes.lasting)), "noise")
    if curves := environment.curves:
        _require(np.isin(curves.features, range(sizes["f"])).all(), "curves.features")
        _require(sizes["q"] == sizes["p"] + 1, "curves.weights")
        _require(np.isfinite(observed.features).all(axis=1).any(), "observed.features")
    return environment


def _require(holds: bool | np.bool_, name: str) -> None:
    if not holds:
        raise ValueError(f"the environment's {name} is malformed")
