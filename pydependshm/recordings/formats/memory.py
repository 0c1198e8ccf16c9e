"""Arrays, dictionaries of arrays and DataFrames."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pydependshm.errors import InputError
from pydependshm.recordings.formats.columns import as_numbers, described
from pydependshm.recordings.formats.metadata import stated_rate
from pydependshm.recordings.formats.variables import assemble, from_array, from_arrays
from pydependshm.recordings.notes import Notes
from pydependshm.recordings.tables.table import Column, RawTable, samples_run_along_rows, table_of


def check_array(shape: Sequence[int], dtype: np.dtype[Any], source: str) -> None:
    if dtype.kind not in "fiu" and not dtype.names:
        raise InputError(f"{source}: it holds {dtype.name} values, not real numbers")
    if sum(length != 1 for length in shape) > 2:
        raise InputError(f"{source}: its shape is {tuple(shape)}; samples x channels is needed")


def note_orientation(shape: Sequence[int], notes: Notes) -> None:
    if len(shape) == 2 and shape[0] > 1 and samples_run_along_rows(*shape):
        notes.add(f"its {shape[0]} rows are taken as channels of {shape[1]} samples")


def tables_of(data: Any, patterns: Sequence[str]) -> list[RawTable]:
    if hasattr(data, "to_frame") and not hasattr(data, "columns"):
        data = data.to_frame()
    if hasattr(data, "columns") and hasattr(data, "iloc"):
        return [frame_table(data)]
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


def _array(series: Any) -> Any:
    """Without the types that are pandas' own. Times with a zone become those of UTC."""
    if series.dtype.kind in "fiu":
        return series.to_numpy(dtype=np.float64, na_value=np.nan)
    return series.to_numpy(dtype="datetime64[ns]" if series.dtype.kind == "M" else None)


def frame_table(frame: Any, is_lenient: bool = False) -> RawTable:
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
        column = replace(Column.labelled(label), zone=getattr(items.dtype, "tz", None))
        if found := described(column, array := _array(items), array):
            columns.append(found)
            values.append(as_numbers(found, array, notes, is_lenient))
        else:
            skipped.append(str(label))
    if not values:
        raise InputError("DataFrame: it has no column of numbers")
    fs = stated_rate({str(key): value for key, value in frame.attrs.items()})
    return table_of(np.column_stack(values), columns, notes, wordy=tuple(skipped), fs=fs)


def _label(label: object) -> str:
    """Two header rows are most often a name and a unit."""
    if isinstance(label, tuple) and len(label) == 2:
        return f"{label[0]} ({label[1]})"
    return str(label)
