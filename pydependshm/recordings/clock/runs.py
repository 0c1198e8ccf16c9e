"""A table's rows as runs of samples: gaps are filled in, copies dropped, and pauses end a run."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from pydependshm.arrays import BoolArray, FloatArray
from pydependshm.recordings.clock.timebase import Timebase
from pydependshm.recordings.stream import spans
from pydependshm.recordings.tables.table import RawTable

Counts = NDArray[np.int64]

# A longer silence, by both measures, is a pause between recordings and not a dropout within one.
PAUSE_S = 20.0
PAUSE_SAMPLES = 500

_POOLED_ROWS = 128
_POOLS_A_KNOT = 16  # enough stamps to average their jitter away, and few enough to follow drift


def longest_dropout(fs: float) -> float:
    """In samples."""
    return max(PAUSE_S * fs, PAUSE_SAMPLES)


@dataclass
class RowRun:
    """Rows are counted through the whole table, from 0."""

    first: int
    stop: int = 0
    samples: int = 0
    offset: float = 0.0  # from the table's first stamp to the run's, in steps of the clock
    clock_change_s: float = 0.0  # by which summer time has moved the stamps since the first
    _edited: list[Counts] = field(default_factory=list)
    _edits: list[Counts] = field(default_factory=list)  # samples lost before a row; -1 drops it
    _pools: list[FloatArray] = field(default_factory=list)

    def extend(
        self, rows: Counts, lost: Counts, elapsed: FloatArray, is_timed: BoolArray | bool = True
    ) -> None:
        """Takes in the `rows` that are kept, with the steps from the table's first stamp.

        Only the rows whose stamp `is_timed` tell when the run's samples were taken.
        """
        edits = np.full(rows[-1] + 1 - self.stop, -1)
        edits[rows - self.stop] = lost
        if len(edited := np.flatnonzero(edits)):
            self._edited.append(edited + self.stop)
            self._edits.append(edits[edited])
        slots = self.samples - 1 + np.cumsum(lost + 1)
        self.stop, self.samples = int(rows[-1]) + 1, int(slots[-1]) + 1
        terms = np.stack([np.ones(len(rows)), slots, elapsed - self.offset]) * is_timed
        self._pools.append(np.add.reduceat(terms, np.arange(0, len(rows), _POOLED_ROWS), axis=1))

    def timebase(self, step_s: float, is_rough: bool) -> Timebase | None:
        pools = np.hstack(self._pools)
        if pools.shape[1] < 2:
            return None
        knots = max(pools.shape[1] // (_POOLS_A_KNOT * (8 if is_rough else 1)), 2)
        edges = np.arange(knots) * pools.shape[1] // knots
        count, slots, steps = np.add.reduceat(pools, edges, axis=1)
        is_rising = count.all() and (np.diff(steps / count) > 0).all()
        return Timebase(slots / count, steps / count * step_s) if is_rising else None

    def blocks(self, rows: "Rows") -> Iterator[FloatArray]:
        edited, edits = (
            np.concatenate([np.empty(0, np.int64), *e]) for e in (self._edited, self._edits)
        )
        row = self.first
        for values in rows.between(self.first, self.stop):
            start, stop = np.searchsorted(edited, [row, row + len(values)])
            if start == stop:
                yield values
            else:
                lost = np.zeros(len(values), np.int64)
                lost[edited[start:stop] - row] = edits[start:stop]
                yield from _spread(values[lost >= 0], lost[lost >= 0])
            row += len(values)


def _spread(values: FloatArray, lost: Counts) -> Iterator[FloatArray]:
    slots = np.arange(len(values)) + np.cumsum(lost)
    for start, stop in spans(len(values) + int(lost.sum()), values.shape[1]):
        first, last = np.searchsorted(slots, [start, stop])
        block = np.full((stop - start, values.shape[1]), np.nan)
        block[slots[first:last] - start] = values[first:last]
        yield block


class Rows:
    """Spans of a table. Runs that are read in turn cost one pass over the file between them."""

    def __init__(self, table: RawTable, end: int) -> None:
        self._table, self._end = table, end
        self._left_off: list[tuple[int, FloatArray, Iterator[FloatArray]]] = []

    def between(self, first: int, stop: int) -> Iterator[FloatArray]:
        if self._left_off and self._left_off[-1][0] <= first:
            row, values, chunks = self._left_off.pop()
        else:
            row, values, chunks = 0, np.empty(0), (chunk.values for chunk in self._table.chunks())
        while True:
            if len(part := values[max(first - row, 0) : stop - row]):
                yield part
            if row + len(values) >= stop or (following := next(chunks, None)) is None:
                break
            row, values = row + len(values), following
        self._left_off = [(row, values, chunks)] if stop < self._end else []
