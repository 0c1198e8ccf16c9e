"""Checks on the arrays that users hand to the kernels."""

import numpy as np
from numpy.typing import ArrayLike

from pydependshm.arrays import FloatArray
from pydependshm.errors import InputError


def real_array(values: ArrayLike, name: str) -> FloatArray:
    """`values` as an array that C can read, copied only if need be. Masked entries become NaN."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("it is complex")
        array = np.asarray(values, np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be an array of real numbers: {error}") from None
    if (mask := getattr(values, "recordmask", None)) is not None:
        return np.ascontiguousarray(np.where(mask, np.nan, array))
    return array if array.flags.aligned else array.copy()
