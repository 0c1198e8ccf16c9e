"""Whole pieces of regular text into numbers, by compiled parsers."""

import io
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.recordings.formats.text.grid import Grid
from pydependshm.recordings.formats.text.splitting import SPACES

_NULLS = ["", "NaN", "nan", "NAN", "NA", "N/A", "#N/A", "null", "NULL"]


def parse_regular(
    text: str, grid: Grid, delimiter: str, readers: Sequence[Callable[[str], float]]
) -> FloatArray | None:
    """One row a line that is not empty. None if anything in the piece needs a closer look."""
    notations = {field.notation for field in grid.fields if not field.column.is_stamp}
    if len(notations) != 1 or (notation := notations.pop()).is_grouped:
        return None
    if all(not field.column.is_stamp for field in grid.fields):
        for exponent in ("D+", "D-", "d+", "d-"):
            text = text.replace(exponent, f"e{exponent[1]}") if exponent[0] in text else text
    try:
        if delimiter == SPACES:
            return _parse_spaced(text, grid, notation.decimal)
        values = _parse_delimited(text, grid, delimiter, notation.decimal, readers)
    except ValueError:
        return None
    suspects = values[np.isnan(values[:, 0])]
    return None if np.isnan(suspects).all(axis=1).any() else values


def _parse_spaced(text: str, grid: Grid, decimal: str) -> FloatArray | None:
    if len(grid.fields) != grid.width or (decimal == "," and "." in text):
        return None
    with warnings.catch_warnings(action="ignore"):  # of a piece with no rows
        values = np.loadtxt(io.StringIO(text.replace(decimal, ".")), comments=None, ndmin=2)
    return values if values.shape[1] == grid.width else None


def _parse_delimited(
    text: str, grid: Grid, delimiter: str, decimal: str, readers: Sequence[Callable[[str], float]]
) -> FloatArray:
    import pyarrow as pa
    from pyarrow import csv

    types = {str(f.index): pa.string() if f.column.is_stamp else pa.float64() for f in grid.fields}
    types |= {str(index): pa.null() for index in grid.margins}
    table = csv.read_csv(
        pa.BufferReader(text.encode(errors="replace")),
        csv.ReadOptions(
            column_names=[str(index) for index in range(grid.width)],
            use_threads=False,
            block_size=4 * len(text) + 1,
        ),
        csv.ParseOptions(delimiter=delimiter),
        csv.ConvertOptions(
            column_types=types,
            include_columns=list(types),
            null_values=_NULLS,
            decimal_point=decimal,
        ),
        memory_pool=pa.system_memory_pool(),
    )
    values = np.empty((table.num_rows, len(grid.fields)))
    for index, (field, read) in enumerate(zip(grid.fields, readers, strict=True)):
        column = table.column(index)
        if field.column.is_stamp:
            values[:, index] = [read(cell.strip()) for cell in column.to_pylist()]
        else:
            values[:, index] = np.concatenate([_floats(chunk) for chunk in column.chunks])
    return values


def _floats(array: Any) -> FloatArray:
    """From its buffers, because `to_numpy` would import pandas."""
    validity, data = array.buffers()
    values = np.frombuffer(data, np.float64, len(array))
    if not array.null_count:
        return values
    present = np.unpackbits(np.frombuffer(validity, np.uint8), count=len(array), bitorder="little")
    return np.where(present, values, np.nan)
