"""Whole pieces of regular text into numbers, by compiled parsers."""

import io
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.recordings.formats.text.grid import Grid
from pydependshm.recordings.formats.text.splitting import SPACES
from pydependshm.recordings.formats.text.stamps import seconds_span

_PLACES_S = np.array([600, 60, 10, 1])  # of the digits in mm:ss
_NULLS = ["", "NaN", "nan", "NAN", "NA", "N/A", "#N/A", "null", "NULL"]


def parse_regular(
    text: str, grid: Grid, delimiter: str, readers: Sequence[Callable[[str], float]]
) -> FloatArray | None:
    """One row a line that is not empty. None if anything in the piece needs a closer look."""
    textual = [field for field in grid.fields if field.column.is_stamp or field.column.words]
    notations = {field.notation for field in grid.fields if field not in textual}
    if len(notations) != 1 or (notation := notations.pop()).is_grouped:
        return None
    if not textual and ("D" in text or "d" in text):
        for exponent in ("D+", "D-", "d+", "d-"):
            text = text.replace(exponent, f"e{exponent[1]}")
    try:
        if delimiter == SPACES:
            return None if textual else _parse_spaced(text, grid, notation.decimal)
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

    types = {
        str(f.index): pa.string() if f.column.is_stamp or f.column.words else pa.float64()
        for f in grid.fields
    }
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
        if field.column.is_stamp and (stamps := _even_stamps(column, read)) is not None:
            values[:, index] = stamps
        elif field.column.is_stamp or field.column.words:
            values[:, index] = [read(cell.strip()) for cell in column.to_pylist()]
        else:
            values[:, index] = np.concatenate([_floats(chunk) for chunk in column.chunks])
    return values


def _even_stamps(column: Any, read: Callable[[str], float]) -> FloatArray | None:
    """Stamps of one width differ mostly in minutes and seconds, so few have to be read whole."""
    if column.num_chunks != 1 or not (count := len(column)):
        return None
    _, offsets, data = column.chunk(0).buffers()
    widths = np.diff(np.frombuffer(offsets, np.int32, count + 1))
    first = column[0].as_py()
    if (widths != len(first)).any() or not (span := seconds_span(first)):
        return None
    cells = np.frombuffer(data, np.uint8, count * len(first)).reshape(count, -1)
    places = [span[0] - 3, span[0] - 2, span[0], span[0] + 1, *range(*span[1:])]
    digits = cells[:, places] - ord("0")
    if digits.max() > 9:
        return None
    fraction = 10.0 ** (len(places) - 4)
    weights = np.concatenate([fraction * _PLACES_S, 10.0 ** np.arange(len(places) - 5, -1, -1)])
    rest = cells.copy()
    rest[:, places] = ord("0")
    hours = rest.view(f"S{len(first)}")[:, 0]
    edges = np.concatenate([[0], np.flatnonzero(hours[1:] != hours[:-1]) + 1, [count]])
    texts = [hour.decode() for hour in hours[edges[:-1]]]
    if any(seconds_span(text) != span for text in texts):
        return None
    whole_hours = np.repeat(list(map(read, texts)), edges[1:] - edges[:-1])
    return np.asarray(whole_hours + digits.astype(np.float64) @ weights / fraction)


def _floats(array: Any) -> FloatArray:
    """From its buffers, because `to_numpy` would import pandas."""
    validity, data = array.buffers()
    values = np.frombuffer(data, np.float64, len(array))
    if not array.null_count:
        return values
    present = np.unpackbits(np.frombuffer(validity, np.uint8), count=len(array), bitorder="little")
    return np.where(present, values, np.nan)
