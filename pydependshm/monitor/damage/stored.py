"""Checks the arrays of a stored structure model, which may come from a damaged file."""

import numpy as np

from pydependshm.arrays import NamedArrays
from pydependshm.core.digest import MAX_LINES
from pydependshm.core.shape import MAX_MODES, MEMBERS
from pydependshm.monitor.damage.frequencies import RESPONSE_POINTS, SHIFT_TABLE

# Axes: sensors, modes, tracked modes, members, placed sensors; other letters are free.
_FORMS = {
    "healthy.names": (np.str_, "s"),
    "healthy.frequency_hz": (np.float64, "m"),
    "healthy.shapes": (np.float64, "sm"),
    "healthy.tracked": (np.int64, "t"),
    "healthy.to_shape": (np.float64, "ts"),
    "patches.members": (np.int64, "sk"),
    "patches.bands": (np.int64, "t2"),
    "patches.weights": (np.int16, "tsk"),
    "patches.products": (np.float64, "tskk"),
    "scatter.variance": (np.float64, "ts"),
    "scatter.leakage": (np.float64, "tsa"),
    "scatter.wander": (np.float64, "tsb"),
    "scatter.tilt": (np.float64, "ts"),
    "scatter.spill": (np.float64, "ts"),
    "scatter.white_noise": (np.float64, "t"),
    "scatter.baseline_share": (np.float64, "t"),
    "frequencies.healthy_hz": (np.float64, "t"),
    "frequencies.position": (np.float64, "t"),
    "frequencies.response": (np.float64, "t2r"),
    "frequencies.edges": (np.float64, "t2"),
    "frequencies.covariance": (np.float64, "tt"),
    "frequencies.detunings": (np.float64, "tf"),
    "geometry.positions": (np.float64, "p3"),
    "geometry.directions": (np.int64, "p"),
    "geometry.supports": (np.float64, "c3"),
}
_POSITIVE = (
    "healthy.frequency_hz",
    "healthy.to_shape",
    "scatter.variance",
    "scatter.baseline_share",
)


def validated(arrays: NamedArrays) -> dict[str, NamedArrays]:
    """The arrays of each part of the model, by the part's name. Raises ValueError."""
    sizes = {"2": 2, "3": 3, "f": len(SHIFT_TABLE), "r": RESPONSE_POINTS}
    parts: dict[str, NamedArrays] = {}
    for name, (kind, axes) in _FORMS.items():
        array = arrays.get(name)
        if array is None or array.dtype.type is not kind or array.ndim != len(axes):
            raise ValueError(f"the structure's {name} is missing or of the wrong type")
        if array.shape != tuple(map(sizes.setdefault, axes, array.shape)):
            raise ValueError(f"the structure's {name} has the wrong size")
        if kind is np.float64 and not np.all(abs(array) < 1e100):
            raise ValueError(f"the structure's {name} is not finite")
        part, field = name.split(".")
        parts.setdefault(part, {})[field] = array
    if not (sizes["s"] and sizes["t"] <= MAX_MODES and 1 <= sizes["k"] <= MEMBERS):
        raise ValueError("the structure has too many or too few sensors, modes or neighbours")
    members, tracked = arrays["patches.members"], arrays["healthy.tracked"]
    bands, covariance = arrays["patches.bands"], arrays["frequencies.covariance"]
    in_range = {
        **{name: arrays[name] > 0 for name in _POSITIVE},
        "healthy.tracked": (tracked >= 0) & (tracked < sizes["m"]),
        "patches.members": (members >= -1) & (members < sizes["s"]) & (members[:, :1] >= 0),
        "patches.bands": (bands >= 0) & (bands <= MAX_LINES),
        "frequencies.covariance": np.linalg.eigvalsh(covariance) > -1e-12,
        "frequencies.response": np.ptp(arrays["frequencies.response"], axis=2) > 0,
        "geometry.positions": np.array(sizes["p"] in (0, sizes["s"])),
    }
    for name, is_right in in_range.items():
        if not is_right.all():
            raise ValueError(f"the structure's {name} is out of range")
    return parts
