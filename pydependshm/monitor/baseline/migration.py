"""Brings a stored baseline's header and arrays from each released format to the next."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pydependshm.arrays import NamedArrays
from pydependshm.monitor.damage.frequencies import band_widths, line_response
from pydependshm.monitor.sensors.excitation import HealthyExcitation


def _from_1(header: dict[str, Any], arrays: NamedArrays) -> None:
    """It took a peak's position as proportional to its shift, and knew nothing of the shaking."""
    arrays["pair_references"] = arrays.pop("link_references")
    plan, tracked = header["plan"], arrays["structure/healthy.tracked"]
    bins = np.array(plan["line_bins"], np.float64)
    hertz, damping = np.reshape(header["modes"], (-1, 2))[tracked].T
    response, edges = line_response(
        hertz * plan["segment"] / header["fs"],
        damping,
        [bins[first : first + count] for first, count in arrays["structure/patches.bands"]],
    )
    ratios = band_widths(response) / arrays.pop("structure/frequencies.band_width")
    arrays["structure/frequencies.covariance"] *= np.outer(ratios, ratios)
    arrays["structure/frequencies.response"] = response
    arrays["structure/frequencies.edges"] = edges
    shaking = HealthyExcitation.unknown(len(header["names"])).to_arrays()
    arrays.update({f"shaking/{name}": array for name, array in shaking.items()})


MIGRATIONS: dict[int, Callable[[dict[str, Any], NamedArrays], None]] = {1: _from_1}
