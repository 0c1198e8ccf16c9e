"""Checks the arrays of a stored structure model, which may come from a damaged file."""

import numpy as np

from pydependshm.arrays import NamedArrays, check_forms, require
from pydependshm.core.digest import MAX_LINES
from pydependshm.core.shape import MAX_MODES, MEMBERS
from pydependshm.monitor.station.frequencies import RESPONSE_POINTS, SHIFT_TABLE

# Axes: sensors, modes, tracked modes, members; other letters are free.
_FORMS = {
    "healthy.names": "U:s",
    "healthy.frequency_hz": "f:m",
    "healthy.shapes": "f:sm",
    "healthy.tracked": "i:t",
    "healthy.to_shape": "f:ts",
    "patches.members": "i:sk",
    "patches.bands": "i:t2",
    "patches.weights": "i:tsk",
    "patches.products": "f:tskk",
    "scatter.variance": "f:ts",
    "scatter.leakage": "f:tsa",
    "scatter.wander": "f:tsb",
    "scatter.tilt": "f:ts",
    "scatter.spill": "f:ts",
    "scatter.white_noise": "f:t",
    "scatter.baseline_share": "f:t",
    "frequencies.healthy_hz": "f:t",
    "frequencies.position": "f:t",
    "frequencies.response": "f:t2r",
    "frequencies.edges": "f:t2",
    "frequencies.covariance": "f:tt",
    "frequencies.detunings": "f:tf",
}
_POSITIVE = (
    "healthy.frequency_hz",
    "healthy.to_shape",
    "scatter.variance",
    "scatter.baseline_share",
)


def validate(arrays: NamedArrays) -> None:
    """Raises ValueError."""
    sizes = check_forms(arrays, _FORMS, f=len(SHIFT_TABLE), r=RESPONSE_POINTS)
    require(sizes["s"] > 0 and sizes["t"] <= MAX_MODES and 1 <= sizes["k"] <= MEMBERS, "structure")
    members, tracked = arrays["patches.members"], arrays["healthy.tracked"]
    bands, covariance = arrays["patches.bands"], arrays["frequencies.covariance"]
    in_range = {
        **{name: arrays[name] > 0 for name in _POSITIVE},
        "healthy.tracked": (tracked >= 0) & (tracked < sizes["m"]),
        "patches.members": (members >= -1) & (members < sizes["s"]) & (members[:, :1] >= 0),
        "patches.bands": (bands >= 0) & (bands <= MAX_LINES),
        "frequencies.covariance": np.linalg.eigvalsh(covariance) > -1e-12,
        "frequencies.response": np.ptp(arrays["frequencies.response"], axis=2) > 0,
    }
    for name, is_right in in_range.items():
        require(is_right.all(), name)
