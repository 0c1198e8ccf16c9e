"""The typed columns of a DataFrame or a Parquet file, as numbers."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pydependshm.arrays import FloatArray
from pydependshm.errors import InputError
from pydependshm.recordings.channels.units import names_sensors
from pydependshm.recordings.formats.text.cells import is_number
from pydependshm.recordings.formats.text.stamps import is_stamp, reader_of, stamp_column
from pydependshm.recordings.formats.variables import as_floats
from pydependshm.recordings.notes import Notes
from pydependshm.recordings.tables.table import Column, Words


def _cells(items: Iterable[object]) -> Iterable[str]:
    return ("" if item is None else str(item).strip() for item in items)


def described(column: Column, head: NDArray[Any], items: Iterable[object]) -> Column | None:
    """None if it holds only words. All its `items` are looked at only to settle their dates."""
    if head.dtype.kind not in "OU":
        is_numeric = head.dtype.kind in "fiuMm"
        return replace(column, is_stamp=head.dtype.kind in "Mm") if is_numeric else None
    cells = list(_cells(head[:200]))
    filled = [cell for cell in cells if cell]
    if 2 * len(stamps := list(filter(is_stamp, filled))) > len(filled):
        return stamp_column(replace(column, first=stamps[0]), _cells(items))
    if 2 * sum(map(is_number, filled)) >= len(filled):
        return column
    return replace(column, words=Words()) if names_sensors(column.name or "", cells) else None


def as_numbers(column: Column, items: NDArray[Any], notes: Notes, is_lenient: bool) -> FloatArray:
    if items.dtype.kind not in "OU":
        return as_floats(items)
    read, values = reader_of(column), np.full(len(items), np.nan)
    for row, cell in enumerate(_cells(items)):
        try:
            values[row] = read(cell)
        except ValueError as error:
            if column.is_stamp or not is_lenient:
                raise InputError(f"{notes.source}, column {column.name}: {error}") from error
            notes.add(f"column {column.name}: {cell[:40]!r} is taken as missing", "such cells")
    return values
