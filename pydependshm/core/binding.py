"""The compiled library, and the one place where its error codes become exceptions."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pydependshm.core._native import ffi, lib

__all__ = ["checked", "ffi", "lib", "pointer"]

_CAUSES = {
    lib.DSH_ERROR_ARGUMENT: "an argument is out of range",
    lib.DSH_ERROR_SPACE: "a buffer is too small",
    lib.DSH_ERROR_NUMERIC: "the computation lost its precision",
    lib.DSH_ERROR_FORMAT: "the data are malformed",
}
_C_TYPES = {
    np.dtype(name): ffi.typeof(f"{c_name}[]")
    for name, c_name in {
        "float32": "float",
        "float64": "double",
        **{
            f"{sign}int{bits}": f"{sign}int{bits}_t"
            for sign in ("", "u")
            for bits in (8, 16, 32, 64)
        },
    }.items()
}


def checked(code: int, action: str) -> int:
    """Pass a C result through, or raise if it is an error code."""
    if code < 0:
        raise ValueError(f"cannot {action}: {_CAUSES[code]}")
    return code


def pointer(array: NDArray[Any]) -> Any:
    """A C view of a contiguous array, which it keeps alive."""
    if not array.flags.c_contiguous:
        raise ValueError("the C core needs a contiguous array")
    return ffi.from_buffer(_C_TYPES[array.dtype], array)
