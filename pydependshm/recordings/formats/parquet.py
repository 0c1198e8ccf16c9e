"""Parquet, through pyarrow, a batch of rows at a time."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from pydependshm.arrays import FloatArray
from pydependshm.errors import InputError
from pydependshm.recordings.containers import InputFile, check_unpacked
from pydependshm.recordings.formats.memory import from_texts
from pydependshm.recordings.formats.metadata import stated_rate
from pydependshm.recordings.limits import check_channel_count
from pydependshm.recordings.notes import Notes
from pydependshm.recordings.table import Column, Table, numbered

_BATCH_VALUES = 2**18
_TICKS_S = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}


def _values(column: Any, where: str) -> tuple[FloatArray, bool] | None:
    """Numbers and whether they are stamps. None for any other column."""
    kind = column.type
    if pa.types.is_string(kind) or pa.types.is_large_string(kind):
        return from_texts(column.to_pylist(), where)
    is_stamp = hasattr(kind, "unit")
    if is_stamp:
        column = column.view(pa.int64() if kind.bit_width == 64 else pa.int32())
    elif not (pa.types.is_floating(kind) or pa.types.is_integer(kind) or pa.types.is_decimal(kind)):
        return None
    values = column.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    return (values / _TICKS_S[kind.unit] if is_stamp else values), is_stamp


def _batches(file: InputFile, rows: int) -> Iterator[Any]:
    with file.open() as raw:
        parquet = pq.ParquetFile(raw, buffer_size=2**18, pre_buffer=False)
        yield from parquet.iter_batches(rows, use_threads=False)


def _facts(schema: Any) -> dict[str, Any]:
    facts = {
        k.decode(errors="replace"): v.decode(errors="replace")
        for k, v in (schema.metadata or {}).items()
    }
    return {**facts, **json.loads(facts.get("PANDAS_ATTRS", "{}"))}


def _column(field: Any, is_stamp: bool, unnamed: bool) -> Column:
    stated = field.metadata or {}
    unit = (stated.get(b"unit") or stated.get(b"units") or b"").decode(errors="replace")
    if field.name.startswith("__index_level_"):
        return Column("index" if pa.types.is_integer(field.type) else "time", is_stamp=is_stamp)
    return replace(Column.labelled(None if unnamed else field.name, unit), is_stamp=is_stamp)


def read_table(file: InputFile, notes: Notes, patterns: Sequence[str]) -> Table:
    file = file.seekable(notes)
    with file.open() as raw:
        parquet = pq.ParquetFile(raw)
        schema, rows = parquet.schema_arrow, parquet.metadata.num_rows
    check_channel_count(len(schema), file.source)
    check_unpacked(rows * len(schema), file.stored_bytes, file.source)
    first = next(_batches(file, 200), None)
    if first is None:
        raise InputError(f"{file.source}: it holds no samples")
    places = [f"{file.source}, column {name}" for name in schema.names]
    probes = map(_values, first.columns, places)
    stamped = {index: probe[1] for index, probe in enumerate(probes) if probe}
    labels = [name for name in schema.names if not name.startswith("__index_level_")]
    unnamed = labels == [str(number) for number in range(len(labels))]

    def blocks() -> Iterator[FloatArray]:
        for batch in _batches(file, max(_BATCH_VALUES // len(schema), 4096)):
            block = np.full((len(batch), len(stamped)), np.nan)
            for column, index in enumerate(stamped):
                if parsed := _values(batch.column(index), places[index]):
                    block[:, column] = parsed[0]
            yield block

    return Table(
        columns=tuple(_column(schema[index], stamped[index], unnamed) for index in stamped),
        chunks=lambda: numbered(blocks()),
        notes=notes,
        rows=rows,
        wordy=tuple(name for index, name in enumerate(schema.names) if index not in stamped),
        fs=stated_rate(_facts(schema)),
    )
