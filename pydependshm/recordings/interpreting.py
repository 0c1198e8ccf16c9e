"""From a table to a stream: which columns are channels, and when each row was sampled."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.errors import InputError
from pydependshm.recordings.channels.missing import startup_rows, without_sentinels
from pydependshm.recordings.channels.units import Kind, acceleration_size, kind_of, name_key
from pydependshm.recordings.clock.rate import RateOptions, time_table
from pydependshm.recordings.clock.regridding import Placer
from pydependshm.recordings.clock.time_columns import Clock, find_clock
from pydependshm.recordings.limits import check_channel_count
from pydependshm.recordings.notes import listing
from pydependshm.recordings.stream import Stream
from pydependshm.recordings.table import Column, Table

_HEAD_ROWS = 16384
_SENSOR_KEY = re.compile(r"(sensor|node|device|channel|mote|station)[ _]?(id|name|no)?")


def interpret(table: Table, options: RateOptions) -> Stream:
    """Every column that is not a time or a counter, judged on the table's first rows."""
    check_channel_count(len(table.columns), table.source)
    head = _head(table)
    with np.errstate(all="ignore"):
        clock, timekeepers = find_clock(table.columns, head)
        picked = [index for index in range(len(table.columns)) if index not in timekeepers]
        if not picked:
            raise InputError(f"{table.source}: it holds times or counters but no channel")
        _refuse_long_form(table, clock, head)
        timing = time_table(table, clock, head, options)
        columns = [table.columns[index] for index in picked]
        names = _names(columns, table)
        units = _units(columns)
        kinds = tuple(map(_kind, names, units, head.T[picked]))
        asleep = startup_rows(
            head[:, [i for i, k in zip(picked, kinds, strict=True) if k is not Kind.OTHER]]
        )
    if table.wordy:
        table.notes.add(f"left out, as not numbers: {listing(table.wordy)}")
    if asleep:
        rows = "row is" if asleep == 1 else f"{asleep} rows are"
        table.notes.add(f"the first {rows} all zeros from start-up: taken as missing")

    def placed() -> Iterator[FloatArray]:
        if clock is None or timing.cadence is None:
            return (chunk.values for chunk in table.chunks())
        placer = Placer(table, clock, timing.cadence, timing.fs)
        return (block for chunk in table.chunks() for block in placer.place(chunk))

    def chunks() -> Iterator[FloatArray]:
        blank = asleep
        for block in placed():
            values = block[:, picked] if timekeepers else block
            if blank:
                values = np.where(np.arange(len(values))[:, None] < blank, np.nan, values)
                blank = max(blank - len(values), 0)
            yield without_sentinels(values, names, table.notes)

    return Stream(
        fs=timing.fs,
        names=names,
        units=units,
        source=table.source,
        chunks=chunks,
        start_s=timing.start_s,
        samples=None if timing.cadence else table.rows,
        logs=(table.notes,),
        clock_s=timing.clock_s,
        named=any(column.name for column in columns),
        kinds=kinds,
        triggered=table.event is not None,
        start_time=table.start_time,
        directions=tuple(column.direction for column in columns),
        locations=tuple(column.location for column in columns),
    )


def _refuse_long_form(table: Table, clock: Clock | None, head: FloatArray) -> None:
    """Sensors that take turns row by row would read as one fast, meaningless channel."""
    names = [*(column.name for column in table.columns), *table.wordy]
    keys = [name for name in names if name and _SENSOR_KEY.fullmatch(name_key(name))]
    if keys and clock and len(head) > 3 and np.mean(np.diff(clock.stamps(head)) == 0) > 0.3:
        raise InputError(
            f"{table.source}: its rows take turns between sensors (column {keys[0]}); "
            "save it with one column a sensor, or one file a sensor"
        )


def _head(table: Table) -> FloatArray:
    pieces, rows = [], 0
    for chunk in table.chunks():
        pieces.append(chunk.values[: _HEAD_ROWS - rows])
        rows += len(pieces[-1])
        if rows == _HEAD_ROWS:
            break
    if not rows or not table.columns:
        raise InputError(f"{table.source}: it holds no samples")
    return np.concatenate(pieces)


def _names(columns: Sequence[Column], table: Table) -> tuple[str, ...]:
    names: dict[str, None] = {}
    seen: Counter[str] = Counter()
    for number, column in enumerate(columns, 1):
        name = wanted = column.name or f"ch{number}"
        while name in names:
            seen[wanted] += 1
            name = f"{wanted}_{seen[wanted] + 1}"
        if name != wanted:
            table.notes.add(f"a second channel named {wanted} is called {name}", "such names")
        names[name] = None
    return tuple(names)


def _units(columns: Sequence[Column]) -> tuple[str | None, ...]:
    """`deck_g` states a unit if its fellows do too; alone it may be the ground floor."""
    endings = [(column.name or "").rpartition("_")[1:] for column in columns]
    stated = [end if mark and acceleration_size(end) else None for mark, end in endings]
    if sum(map(bool, stated)) <= max(1, len(columns) / 2):
        return tuple(column.unit for column in columns)
    return tuple(column.unit or end for column, end in zip(columns, stated, strict=True))


def _kind(name: str, unit: str | None, values: FloatArray) -> Kind:
    kind = kind_of(name, unit)
    return Kind.OTHER if kind is not Kind.ACCELERATION and _is_slow(values) else kind


def _is_slow(values: FloatArray) -> bool:
    """Filled in on every n-th row alone, or held in between."""
    filled = np.flatnonzero(np.isfinite(values))
    apart = np.diff(filled)
    if len(apart) and apart.min() >= 4:
        return bool(apart.max() <= 1.5 * apart.min())
    held = np.diff(filled[1:][np.diff(values[filled]) != 0])
    return len(held) >= 4 and int(np.gcd.reduce(held)) >= 10
