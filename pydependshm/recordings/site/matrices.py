"""Mass and stiffness matrices."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.errors import InputError
from pydependshm.files import PathLike
from pydependshm.recordings.discover.containers import InputFile, as_input_errors
from pydependshm.recordings.formats.text.cells import (
    Row,
    is_label,
    is_number,
    notation_of,
    to_number,
)
from pydependshm.recordings.limits import check_memory
from pydependshm.recordings.site.sheets import one_file, read_rows


def read_matrix(path: PathLike) -> FloatArray:
    """A square matrix from text, a sheet, .npy, .mat or Matrix Market. A vector is its diagonal."""
    file = one_file(path)
    start = file.start(16)
    if start.startswith((b"\x93NUMPY", b"MATLAB", b"%%MatrixMarket")):
        with as_input_errors(file.source, "a matrix of real numbers"):
            matrix = _dense(_load(file, start), file.source)
    else:
        matrix = _from_rows(read_rows(path, score=_digits), str(path))
    matrix = np.atleast_1d(np.squeeze(matrix))
    if matrix.ndim == 1:
        check_memory(8 * len(matrix) ** 2, file.source)
        matrix = np.diag(matrix)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise InputError(f"{path}: the matrix is {' x '.join(map(str, matrix.shape))}, not square")
    if not np.isfinite(matrix).all():
        row, column = np.argwhere(~np.isfinite(matrix))[0] + 1
        raise InputError(f"{path}: the matrix has no number in row {row}, column {column}")
    return matrix


def _load(file: InputFile, start: bytes) -> Any:
    if start.startswith(b"MATLAB"):
        return _only_matrix(file, start)
    with file.open() as raw:
        if start.startswith(b"\x93NUMPY"):
            return np.load(raw, allow_pickle=False)
        import scipy.io

        return scipy.io.mmread(raw)


def _only_matrix(file: InputFile, start: bytes) -> Any:
    if start.startswith(b"MATLAB 7.3"):
        from pydependshm.recordings.formats import hdf5

        with hdf5.opened(file) as root:
            datasets = {k: v for k, v in hdf5.contents(root).items() if hasattr(v, "dtype")}
            check_memory(sum(dataset.nbytes for dataset in datasets.values()), file.source)
            arrays = {name: np.transpose(dataset[()]) for name, dataset in datasets.items()}
    else:
        from pydependshm.recordings.formats import matlab

        arrays = matlab.load(file)
    found = [k for k, v in arrays.items() if v.dtype.kind in "fiu" and max(v.shape, default=1) > 1]
    if len(found) != 1:
        held = ", ".join(found) or "none"
        raise InputError(f"{file.source}: it must hold one matrix, but holds {held}")
    return arrays[found[0]]


def _dense(matrix: Any, source: str) -> FloatArray:
    if hasattr(matrix, "toarray"):
        check_memory(8 * matrix.shape[0] * matrix.shape[1], source)
        matrix = matrix.toarray()
    return np.asarray(matrix).astype(np.float64, casting="same_kind")


def _digits(rows: Sequence[Row]) -> int:
    numbers = (cell for row in rows[:50] for cell in row.cells if is_number(cell))
    return sum(sum(map(str.isdigit, number)) for number in numbers)


def _from_rows(rows: Sequence[Row], source: str) -> FloatArray:
    """Titles, and labels above and in front of the numbers, are passed over."""
    numeric = [row for row in rows if any(map(is_number, row.cells))]
    if not numeric:
        raise InputError(f"{source}: it holds no numbers")
    places = [index for index, cell in enumerate(numeric[-1].cells) if is_number(cell)]
    first, stop = places[0], places[-1] + 1
    body = [row for row in numeric if not all(map(is_label, row.cells[first : first + 1]))]
    notation = notation_of(cell for row in body for cell in row.cells[first:stop])
    values = []
    for row in body:
        try:
            if len(row.cells) < stop or any(row.cells[stop:]):
                raise ValueError(f"it does not have {stop - first} numbers, as the last row has")
            values.append([to_number(cell, notation) for cell in row.cells[first:stop]])
        except ValueError as error:
            raise InputError(f"{source}, line {row.number}: {error}") from error
    return np.array(values)
