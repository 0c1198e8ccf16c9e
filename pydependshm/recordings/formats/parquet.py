"""Parquet, through pyarrow, a batch of rows at a time."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from pydependshm.arrays import FloatArray
from pydependshm.errors import InputError
from pydependshm.recordings.channels.units import names_sensors
from pydependshm.recordings.discover.containers import InputFile, check_unpacked
from pydependshm.recordings.formats.memory import from_texts
from pydependshm.recordings.formats.metadata import stated_rate
from pydependshm.recordings.formats.text.stamps import stamp_column
from pydependshm.recordings.limits import check_channel_count
from pydependshm.recordings.notes import Notes
from pydependshm.recordings.tables.table import Column, Table, Words, numbered

_BATCH_VALUES = 2**18
_TICKS_S = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}


def _is_text(kind: Any) -> bool:
    kind = getattr(kind, "value_type", kind) if pa.types.is_dictionary(kind) else kind
    return bool(pa.types.is_string(kind) or pa.types.is_large_string(kind))


def _texts(column: Any) -> list[str]:
    return [(text or "").strip() for text in column.to_pylist()]


def _values(column: Any, where: str, words: Words | None = None) -> tuple[FloatArray, bool] | None:
    """Numbers and whether they are stamps. None for any other column."""
    if words:
        return np.array(list(map(words, _texts(column))), dtype=np.float64), False
    kind = column.type
    if _is_text(kind):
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


def _attributes(schema: Any) -> dict[str, Any]:
    attributes = {
        k.decode(errors="replace"): v.decode(errors="replace")
        for k, v in (schema.metadata or {}).items()
    }
    return {**attributes, **json.loads(attributes.get("PANDAS_ATTRS", "{}"))}


def _column(field: Any, is_stamp: bool, unnamed: bool) -> Column:
    zone = UTC if getattr(field.type, "tz", None) else None
    stated = field.metadata or {}
    unit = (stated.get(b"unit") or stated.get(b"units") or b"").decode(errors="replace")
    if field.name.startswith("__index_level_"):
        return Column("index" if pa.types.is_integer(field.type) else "time", None, is_stamp, zone)
    return replace(
        Column.labelled(None if unnamed else field.name, unit), is_stamp=is_stamp, zone=zone
    )


def read_tables(file: InputFile, notes: Notes, patterns: Sequence[str]) -> list[Table]:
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
    keys = [
        Words() if _is_text(column.type) and names_sensors(name, _texts(column)) else None
        for name, column in zip(schema.names, first.columns, strict=True)
    ]
    probes = map(_values, first.columns, places, keys)
    stamped = {index: probe[1] for index, probe in enumerate(probes) if probe}
    labels = [name for name in schema.names if not name.startswith("__index_level_")]
    unnamed = labels == [str(number) for number in range(len(labels))]

    def described(index: int) -> Column:
        column = replace(_column(schema[index], stamped[index], unnamed), words=keys[index])
        is_spelt = column.is_stamp and _is_text(schema[index].type)
        return stamp_column(column, _texts(first.column(index))[0]) if is_spelt else column

    def blocks() -> Iterator[FloatArray]:
        for batch in _batches(file, max(_BATCH_VALUES // len(schema), 4096)):
            block = np.full((len(batch), len(stamped)), np.nan)
            for column, index in enumerate(stamped):
                if parsed := _values(batch.column(index), places[index], keys[index]):
                    block[:, column] = parsed[0]
            yield block

    return [
        Table(
            columns=tuple(map(described, stamped)),
            chunks=lambda: numbered(blocks()),
            notes=notes,
            rows=rows,
            wordy=tuple(name for index, name in enumerate(schema.names) if index not in stamped),
            fs=stated_rate(_attributes(schema)),
        )
    ]
