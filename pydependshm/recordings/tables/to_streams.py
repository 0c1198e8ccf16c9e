"""From a file's tables to its recordings: which columns are channels, and their times."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.errors import InputError
from pydependshm.recordings.channels.kinds import judge_kinds
from pydependshm.recordings.channels.missing import startup_rows, without_sentinels
from pydependshm.recordings.channels.selection import worth_merging
from pydependshm.recordings.channels.units import Measures, acceleration_size, kind_of
from pydependshm.recordings.clock.dates import PathDate, later_by
from pydependshm.recordings.clock.merging import recordings_of
from pydependshm.recordings.clock.rate import sample_clock
from pydependshm.recordings.clock.regridding import find_runs
from pydependshm.recordings.clock.runs import RowRun, Rows
from pydependshm.recordings.clock.substeps import without_substeps
from pydependshm.recordings.clock.time_columns import TimeColumns, find_clock
from pydependshm.recordings.limits import check_channel_count
from pydependshm.recordings.notes import Notes, listing
from pydependshm.recordings.options import ReadRequest
from pydependshm.recordings.stream import Stream
from pydependshm.recordings.tables.long_format import by_sensor, check_form, on_own_clocks
from pydependshm.recordings.tables.table import Column, RawTable, head_of, remembered


def interpret(
    tables: Sequence[RawTable], request: ReadRequest, date: PathDate | None = None
) -> list[Stream]:
    """A stream for each stretch of time with samples. `date` is the one in the file's path."""
    parts: list[Stream] = []
    order: dict[str, None] = {}
    with np.errstate(all="ignore"):
        for table in (part for given in tables for part in by_sensor(remembered(given))):
            names, streams = _streams(table, request, date)
            order |= dict.fromkeys(names)
            parts += streams
    recordings = recordings_of(worth_merging(parts, request), tables[0].source)
    return [r.take([r.names.index(name) for name in order if name in r.names]) for r in recordings]


def _streams(
    table: RawTable, request: ReadRequest, date: PathDate | None
) -> tuple[tuple[str, ...], list[Stream]]:
    """Every column that is not a time or a counter, judged on the table's first rows."""
    check_channel_count(len(table.columns), table.source)
    head = head_of(table)
    clock, timekeepers = find_clock(table.columns, head)
    picked = [index for index in range(len(table.columns)) if index not in timekeepers]
    if not picked:
        raise InputError(f"{table.source}: it holds times or counters but no channel")
    if clock and not request.options.ignore_clock:
        even = without_substeps(table, clock, head)
        table, head = even, head if even is table else head_of(even)
    if table.wordy:
        table.notes.add(f"left out, as not numbers: {listing(table.wordy)}")
    if table.rows is None and (clock is None or request.options.ignore_clock):
        table = replace(table, rows=sum(len(chunk.values) for chunk in table.chunks()))
    if clock is None and request.options.format is None:
        check_form(table, head[:, picked])
    columns = [table.columns[index] for index in picked]
    names = distinct_names([column.name for column in columns], table.notes)
    units = _units(columns, table.unit)
    kinds = judge_kinds(names, units, head[:, picked], any(column.name for column in columns))
    template = Stream(
        fs=1.0,
        names=names,
        units=units,
        source=table.source,
        chunks=lambda: iter(()),
        logs=(table.notes,),
        named=any(column.name for column in columns),
        kinds=kinds,
        triggered=bool(table.event),
        event=table.event,
        rough_clock=table.rough_clock,
        directions=tuple(column.direction for column in columns),
        locations=tuple(column.location for column in columns),
    )
    measured = dict(zip(picked, kinds, strict=True))
    streams: list[Stream] = []
    for part, own in on_own_clocks(table, head, clock, measured, request):
        channels = template.take([picked.index(index) for index in own])
        streams += _timed(
            channels, part, head if part is table else head_of(part), own, clock, request, date
        )
    return names, streams


def _timed(
    channels: Stream,
    table: RawTable,
    head: FloatArray,
    picked: list[int],
    clock: TimeColumns | None,
    request: ReadRequest,
    date: PathDate | None,
) -> Iterator[Stream]:
    timing = sample_clock(table, clock, head, request, date)
    if clock and timing.step:
        runs = find_runs(table, clock, timing)
    else:
        count = sum(len(c.values) for c in table.chunks()) if table.rows is None else table.rows
        runs = [RowRun(0, count, count)]
    rows = Rows(table, runs[-1].stop)
    awake = [
        i for i, kind in zip(picked, channels.kinds, strict=True) if kind is not Measures.OTHER
    ]
    if asleep := startup_rows(head[:, awake]):
        first = "row is" if asleep == 1 else f"{asleep} rows are"
        table.notes.add(f"the first {first} all zeros from start-up: taken as missing")
    is_all = picked == list(range(len(table.columns)))

    def chunks(run: RowRun, blank: int) -> Iterator[FloatArray]:
        for block in run.blocks(rows):
            values = block if is_all else block[:, picked]
            if blank:
                values = np.where(np.arange(len(values))[:, None] < blank, np.nan, values)
                blank = max(blank - len(values), 0)
            yield without_sentinels(values, channels.names, table.notes)

    for run in runs:
        offset_s = run.offset * (timing.step_s or 1 / timing.fs)
        is_local = timing.start_time is not None and timing.start_time.tzinfo is None
        is_stamped = timing.step and timing.step_s
        yield replace(
            channels,
            fs=timing.fs,
            chunks=partial(chunks, run, 0 if run.first else asleep),
            samples=run.samples,
            start_s=round(timing.start_s + round(offset_s, 6), 12),
            clock_s=offset_s + (timing.clock_s or 0.0) if len(runs) > 1 else timing.clock_s,
            start_time=later_by(timing.start_time, offset_s + run.clock_change_s * is_local),
            timebase=run.timebase(timing.step_s or 0.0, timing.is_rough) if is_stamped else None,
        )


def distinct_names(wanted_names: Sequence[str | None], notes: Notes) -> tuple[str, ...]:
    names: dict[str, None] = {}
    seen: Counter[str] = Counter()
    for number, given in enumerate(wanted_names, 1):
        name = wanted = given or f"ch{number}"
        while name in names:
            seen[wanted] += 1
            name = f"{wanted}_{seen[wanted] + 1}"
        if name != wanted:
            notes.add(f"a second channel named {wanted} is called {name}", "such names")
        names[name] = None
    return tuple(names)


def _units(columns: Sequence[Column], stated: str | None) -> tuple[str | None, ...]:
    """`deck_g` states a unit if its fellows do too; alone it may be the ground floor."""
    endings = [(column.name or "").rpartition("_")[1:] for column in columns]
    units = [end if mark and acceleration_size(end) else None for mark, end in endings]
    if sum(map(bool, units)) <= max(1, len(columns) / 2):
        kinds = (kind_of(column.name or "", None) for column in columns)
        units = [
            stated if kind in (Measures.ACCELERATION, Measures.UNKNOWN) else None for kind in kinds
        ]
    return tuple(column.unit or unit for column, unit in zip(columns, units, strict=True))
