"""The environment model as named arrays, which may come back from a damaged file."""

from typing import Any

import numpy as np

from pydependshm.arrays import NamedArrays, check_forms, require, section
from pydependshm.monitor.damage.reference import StructureModel
from pydependshm.monitor.environment.model import LAGS, Environment, Observations
from pydependshm.monitor.environment.regression import Curves
from pydependshm.monitor.environment.residuals import Spread
from pydependshm.monitor.environment.shapes import ShapeSeasons

_SPREAD = {"mean": "f:m", "lasting": "f:mm", "daily": "f:mm"}
_OBSERVED = {"columns": "U:c", "epochs": "f:r", "features": "F:rf", "shifts": "F:rm"}
_SHAPES = {"trend": "f:t3s", "reach": "f:t2", "passing": "f:t", "lasting": "f:t", "wander": "f:tsw"}
# The axes are rounds, modes, tracked modes, sensors, columns and features. Others are free.
_PARTS: dict[str, tuple[type[Any], dict[str, str]]] = {
    "observed": (Observations, _OBSERVED | {"changes": "F:rts", "noise": "f:m"}),
    "together": (Spread, _SPREAD),
    "shapes": (ShapeSeasons, _SHAPES),
    "curves": (Curves, {"features": "i:p", "knots": "f:p", "sides": "f:p", "weights": "f:qm"}),
    "remaining": (Spread, _SPREAD),
}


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
    sizes, parts = {"m": len(structure.healthy.frequency_hz), "t": tracked, "s": sensors}, {}
    for part, (kind, forms) in list(_PARTS.items())[: 5 if "curves.knots" in arrays else 3]:
        sizes = check_forms(held := section(arrays, f"{part}."), forms, **sizes)
        for name in (name for name, form in forms.items() if form == "f:mm"):
            require(np.linalg.eigvalsh(held[name]).min() > -1e-12, name)
        parts[part] = kind(**held)
    environment = Environment(**parts)
    observed, shapes = environment.observed, environment.shapes
    require(sizes["r"] > 0 and sizes["f"] == LAGS * sizes["c"], "observed.features")
    require(all((a > 0).all() for a in (observed.noise, shapes.passing, shapes.lasting)), "noise")
    if curves := environment.curves:
        require(np.isin(curves.features, range(sizes["f"])).all(), "curves.features")
        require(sizes["q"] == sizes["p"] + 1, "curves.weights")
        require(np.isfinite(observed.features).all(axis=1).any(), "observed.features")
    return environment
