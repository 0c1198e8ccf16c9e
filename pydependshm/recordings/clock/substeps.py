"""The output of a solver that shortens its step where it must, put back on its usual step."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.errors import InputError
from pydependshm.recordings.clock.step import simplest_rate, spread_about_line
from pydependshm.recordings.clock.time_columns import TimeColumns
from pydependshm.recordings.tables.table import Chunk, RawTable

_PRINTED = 0.05  # of a step: by which a time that is printed to a few digits may be off


def without_substeps(table: RawTable, clock: TimeColumns, head: FloatArray) -> RawTable:
    """Jitter makes steps longer too, and rounded times stay near a straight line."""
    if clock.is_calendar or clock.is_counter or len(head) < 20:
        return table
    steps = np.diff(stamps := clock.stamps(head))
    if not 0 < steps.min() < (shortest := (1 - _PRINTED) * steps.max()):
        return table
    is_usual = steps > shortest
    if steps[is_usual].sum() < steps.sum() / 2 or not is_usual[[0, -1]].all():
        return table
    if spread_about_line(steps) < 1.2 * np.ptp(steps):
        return table
    step = 1 / simplest_rate(steps[is_usual].mean(), np.ptp(steps[is_usual]) / steps.max() / 20)
    table.notes.add(f"{clock.name} has a solver's shorter steps in places: read at every {step:g}")

    def chunks() -> Iterator[Chunk]:
        done, before = 0, head[:0]
        for values, places in filter(lambda chunk: len(chunk.places), table.chunks()):
            values, places = np.vstack([before, values]), np.r_[places[: len(before)], places]
            at = (clock.stamps(values) - stamps[0]) / step
            at = np.where(np.abs(at - np.rint(at)) < _PRINTED, np.rint(at), at)
            if len(odd := np.flatnonzero(~((np.diff(at) >= 0) & (np.diff(at) < 1.5)))):
                where = f"{table.source}, {table.place} {places[odd[0] + 1]}"
                raise InputError(f"{where}: {clock.name} jumps; split the file there")
            ticks = np.arange(done, int(at[-1]) + 1)
            even = np.column_stack([np.interp(ticks, at, column) for column in values.T])
            yield Chunk(even, places[np.searchsorted(at, ticks)])
            done, before = done + len(ticks), values[-1:]

    return replace(table, chunks=chunks, rows=None)
