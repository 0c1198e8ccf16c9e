"""Array types, statistics that pass over NaNs, and checks on arrays that were stored."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
BoolArray = NDArray[np.bool_]
ComplexArray = NDArray[np.complex128]
NamedArrays = dict[str, NDArray[Any]]

TINY = 1e-100  # keeps a division from failing, and changes no result


def zero_nan(values: FloatArray) -> FloatArray:
    """On small arrays this is ten times as fast as `numpy.nan_to_num`."""
    return np.where(np.isnan(values), 0.0, values)


def mean_of_known(values: FloatArray, axis: int | tuple[int, ...]) -> FloatArray:
    """numpy's nanmean, without the warning where nothing is known."""
    known = np.isfinite(values)
    count = known.sum(axis=axis)
    total = np.where(known, values, 0).sum(axis=axis)
    return np.asarray(total / np.where(count > 0, count, np.nan))


def median_of_known(
    values: FloatArray, known: BoolArray | bool = True, otherwise: float = np.nan
) -> FloatArray:
    """Along the first axis, without the NaNs. On small arrays numpy's nanmedian is far slower."""
    ranked = np.sort(np.where(known, values, np.nan), axis=0)
    counts = len(ranked) - np.isnan(ranked).sum(axis=0)
    columns = np.indices(counts.shape, sparse=True)
    middle = (ranked[(counts - 1) // 2, *columns] + ranked[counts // 2, *columns]) / 2
    return np.where(counts > 0, middle, otherwise)


def root_mean_square(values: FloatArray, axis: int | tuple[int, ...]) -> FloatArray:
    return np.sqrt(mean_of_known(values**2, axis))


def require(holds: bool | np.bool_, name: str) -> None:
    """For what was read from a file that may be damaged."""
    if not holds:
        raise ValueError(f"its {name} is missing or malformed")


def check_forms(arrays: NamedArrays, forms: dict[str, str], **known: int) -> dict[str, int]:
    """Checks stored arrays, and returns the size of each axis. Raises ValueError.

    A form such as "f:ms" gives numpy's kinds of element and a letter for each axis, whose size must
    be the same wherever it occurs. A digit is a size itself. "F" allows NaN, and "f" does not.
    """
    sizes = {str(digit): digit for digit in range(10)} | known
    for name, form in forms.items():
        kind, _, axes = form.partition(":")
        require(name in arrays, name)
        array = arrays[name]
        require(array.dtype.kind in kind.replace("F", "f") and array.ndim == len(axes), name)
        require(array.shape == tuple(map(sizes.setdefault, axes, array.shape)), name)
        if "f" in kind or "c" in kind:
            require(np.all(abs(array) < np.float64(1e100)), name)
    return sizes


def section(arrays: NamedArrays, prefix: str) -> NamedArrays:
    """Those whose names begin with the prefix, without it."""
    return {name.removeprefix(prefix): a for name, a in arrays.items() if name.startswith(prefix)}
