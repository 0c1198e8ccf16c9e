"""The compiled library, and the one place where its error codes become exceptions."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pydependshm.core._native import ffi, lib

__all__ = ["checked", "ffi", "lib", "pointer", "struct_dtype", "struct_pointer"]

_CAUSES = {
    lib.DSH_ERROR_ARGUMENT: "an argument is out of range",
    lib.DSH_ERROR_SPACE: "a buffer is too small",
    lib.DSH_ERROR_NUMERIC: "the computation lost its precision",
    lib.DSH_ERROR_FORMAT: "the data are malformed",
}
_C_TYPES = {
    np.dtype(name): ffi.typeof(f"{c_name}[]")
    for name, c_name in {
        "bool": "uint8_t",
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
    """A C view of an array, which it keeps alive. Raises ValueError unless it is contiguous."""
    return ffi.from_buffer(_C_TYPES[array.dtype], array)


def _dtype_of(c_type: Any) -> np.dtype[Any]:
    if c_type.kind == "array":
        return np.dtype((_dtype_of(c_type.item), (c_type.length,)))
    if c_type.kind == "struct":
        return np.dtype(
            [(name, _dtype_of(field.type)) for name, field in c_type.fields], align=True
        )
    name: str = c_type.cname
    return np.dtype(name.removesuffix("_t"))


def struct_dtype(name: str) -> np.dtype[Any]:
    """The numpy twin of a C struct of fixed-width integers."""
    return _dtype_of(ffi.typeof(name))


def struct_pointer(name: str, array: NDArray[Any]) -> Any:
    """A C view of an array of `struct_dtype(name)`, which it keeps alive."""
    if array.dtype.itemsize != ffi.sizeof(name) or not array.flags.c_contiguous:
        raise ValueError(f"the C core needs a contiguous array of {name}")
    return ffi.from_buffer(f"{name}[]", array.reshape(-1).view(np.uint8))
