"""Columns of numbers as a format holds them, before anything is made of them."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pydependshm.arrays import FloatArray
from pydependshm.recordings.channels.units import split_unit
from pydependshm.recordings.notes import Notes
from pydependshm.recordings.stream import spans


@dataclass(frozen=True)
class Column:
    name: str | None = None
    unit: str | None = None
    is_stamp: bool = False  # dates or times of day, as seconds
    direction: str | None = None
    location: str | None = None

    @classmethod
    def labelled(cls, label: str | None, unit: str | None = None) -> "Column":
        """From a heading that may carry the unit, as `deck (g)` does."""
        name, bracketed = split_unit(re.sub(r"\s*[\0-\x1f]\s*", " ", label or "").strip())
        return cls(name or None, (unit or "").strip() or bracketed)


class Chunk(NamedTuple):
    values: FloatArray  # rows x columns; may be the caller's own array, so never written to
    places: NDArray[np.int64]  # each row's number in the file, for messages


@dataclass(frozen=True, eq=False, kw_only=True)
class Table:
    columns: tuple[Column, ...]
    chunks: Callable[[], Iterator[Chunk]]
    notes: Notes
    rows: int | None = None
    fs: float | None = None  # as stated apart from any time column
    start_s: float = 0.0
    clock_s: float | None = None  # the first row on the instrument's own clock
    start_time: datetime | None = None
    event: str | None = None  # of a triggered record: equal for channels recorded together
    wordy: tuple[str, ...] = ()  # columns that were left out because they hold words
    place: str = "row"  # what `Chunk.places` counts

    @property
    def source(self) -> str:
        return self.notes.source


def numbered(blocks: Iterator[FloatArray]) -> Iterator[Chunk]:
    row = 1
    for block in blocks:
        yield Chunk(block, np.arange(row, row + len(block)))
        row += len(block)


def array_chunks(values: FloatArray) -> Iterator[Chunk]:
    return numbered(values[start:stop] for start, stop in spans(len(values), values.shape[1]))


def samples_run_along_rows(rows: int, columns: int) -> bool:
    """No recording has more channels than samples, bar an excerpt of a few rows."""
    return columns > rows > 0 and (columns > 16 or rows == 1)
