"""Checks on the arguments that users hand in. Each error names the keyword."""

import difflib
import os
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from pydependshm.arrays import FloatArray
from pydependshm.errors import InputError, option


def refuse(keyword: str, wanted: str, value: object) -> NoReturn:
    raise InputError(f"{option(keyword)} must be {wanted}, not {value!r:.60}")


def whole_number(value: object, keyword: str, least: int, most: int | None = None) -> int:
    if isinstance(value, Integral) and not isinstance(value, bool):
        number = int(value)
        if least <= number and (most is None or number <= most):
            return number
    span = f"of {least:,} or more" if most is None else f"from {least:,} to {most:,}"
    refuse(keyword, f"a whole number {span}", value)


def real_number(value: object, keyword: str) -> float:
    if not isinstance(value, Real):
        refuse(keyword, "a number", value)
    return float(value)


def require(value: object, keyword: str, kind: Any, wanted: str) -> None:
    """`kind` is what `isinstance` takes."""
    if not isinstance(value, kind):
        refuse(keyword, wanted, value)


def require_function(value: object, keyword: str) -> None:
    if not callable(value):
        refuse(keyword, "a function", value)


def require_path(value: object, keyword: str) -> None:
    require(value, keyword, str | os.PathLike, "a path")


def plain(value: Any) -> Any:
    """As TOML would hold it: numpy's values, tuples and paths become numbers, lists and text."""
    if isinstance(value, Mapping):
        return {str(key): plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return list(map(plain, value))
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def near_match(name: object, known: Iterable[str]) -> str:
    """The end of a message about an unknown name."""
    names = sorted(known)
    close = difflib.get_close_matches(str(name), names, n=1)
    return f"did you mean {close[0]}?" if close else f"known are {', '.join(names)}"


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
