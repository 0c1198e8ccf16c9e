"""Arrays, dictionaries of arrays and DataFrames."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.errors import InputError
from pydependshm.recordings.channels.units import names_sensors
from pydependshm.recordings.formats.metadata import stated_rate
from pydependshm.recordings.formats.text.cells import is_number, to_number
from pydependshm.recordings.formats.text.stamps import StampReader, is_stamp, stamp_column
from pydependshm.recordings.formats.variables import (
    as_floats,
    assemble,
    from_array,
    from_arrays,
)
from pydependshm.recordings.notes import Notes
from pydependshm.recordings.tables.table import (
    Column,
    Table,
    Words,
    array_chunks,
    samples_run_along_rows,
)


def check_array(shape: Sequence[int], dtype: np.dtype[Any], source: str) -> None:
    if dtype.kind not in "fiu" and not dtype.names:
        raise InputError(f"{source}: it holds {dtype.name} values, not real numbers")
    if sum(length != 1 for length in shape) > 2:
        raise InputError(f"{source}: its shape is {tuple(shape)}; samples x channels is needed")


def note_orientation(shape: Sequence[int], notes: Notes) -> None:
    if len(shape) == 2 and shape[0] > 1 and samples_run_along_rows(*shape):
        notes.add(f"its {shape[0]} rows are taken as channels of {shape[1]} samples")


def tables_of(data: Any, patterns: Sequence[str]) -> list[Table]:
    if hasattr(data, "to_frame") and not hasattr(data, "columns"):
        data = data.to_frame()
    if hasattr(data, "columns") and hasattr(data, "iloc"):
        return [_frame_table(data)]
    notes = Notes("array")
    if isinstance(data, Mapping):
        arrays = {str(name): as_array(value) for name, value in data.items()}
        variables = from_arrays(arrays)
        return assemble(variables, notes, patterns)
    array = as_array(data)
    if not array.ndim:
        raise InputError(
            f"array: a recording is a path, an array, a DataFrame or a Recording, not {data!r:.60}"
        )
    check_array(array.shape, array.dtype, notes.source)
    note_orientation(array.shape, notes)
    return assemble(from_array("", array, {}), notes, patterns)


def as_array(data: Any) -> Any:
    try:
        if np.ma.isMaskedArray(data):
            return np.ma.filled(data.astype(np.float64), np.nan)
        array = np.asarray(data)
        return array.astype(np.float64) if array.dtype == object else array
    except (TypeError, ValueError) as error:
        raise InputError(f"array: not a rectangle of numbers: {error}") from error


def from_texts(texts: Sequence[object], where: str) -> tuple[FloatArray, bool] | None:
    """A column of text as numbers, and whether they are stamps. None if it is only words."""
    cells = [str(text).strip() if text is not None else "" for text in texts]
    sample = [cell for cell in cells[:200] if cell]
    stamped = 2 * sum(map(is_stamp, sample)) > len(sample)
    if not stamped and 2 * sum(map(is_number, sample)) < len(sample):
        return None
    convert = StampReader() if stamped else to_number
    try:
        return np.array([convert(cell) for cell in cells], dtype=np.float64), stamped
    except ValueError as error:
        raise InputError(f"{where}: {error}") from error


def _series_values(series: Any, where: str) -> tuple[FloatArray, bool] | None:
    kind = series.dtype.kind
    if kind == "M":
        return as_floats(series.to_numpy(dtype="datetime64[ns]")), True
    if kind == "m":
        return as_floats(series.to_numpy()), True
    if kind in "fiu":
        return series.to_numpy(dtype=np.float64, na_value=np.nan), False
    return from_texts(series.tolist(), where) if kind in "OU" else None


def _frame_table(frame: Any) -> Table:
    notes = Notes("DataFrame")
    unnamed = list(frame.columns) == list(range(frame.shape[1]))
    labels = [None if unnamed else _label(label) for label in frame.columns]
    series = [(label, frame.iloc[:, index]) for index, label in enumerate(labels)]
    if frame.index.nlevels == 1 and frame.index.dtype.kind in "fiuMmO":
        counts = frame.index.dtype.kind in "iu"
        if frame.index.name or not counts:
            series.insert(0, (str(frame.index.name or "time"), frame.index))
    columns, values, skipped = [], [], []
    for label, items in series:
        column, where = Column.labelled(label), f"DataFrame, column {label}"
        parsed = _series_values(items, where)
        first = (
            [str(item).strip() for item in items.tolist()[:100]] if items.dtype.kind in "OU" else []
        )
        if parsed is None and first and names_sensors(column.name or "", first):
            column = replace(column, words=(codes := Words()))
            parsed = np.array([codes(str(item).strip()) for item in items.tolist()], float), False
        if parsed is None:
            skipped.append(str(label))
            continue
        if parsed[1]:
            column = stamp_column(column, first[0] if first else "")
            column = replace(column, zone=getattr(items.dtype, "tz", column.zone))
        values.append(parsed[0])
        columns.append(column)
    if not values:
        raise InputError("DataFrame: it has no column of numbers")
    data = np.column_stack(values)
    return Table(
        columns=tuple(columns),
        chunks=lambda: array_chunks(data),
        notes=notes,
        rows=len(data),
        wordy=tuple(skipped),
        fs=stated_rate({str(key): value for key, value in frame.attrs.items()}),
    )


def _label(label: object) -> str:
    """Two header rows are most often a name and a unit."""
    if isinstance(label, tuple) and len(label) == 2:
        return f"{label[0]} ({label[1]})"
    return str(label)
