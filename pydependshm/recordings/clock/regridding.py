"""Stamped rows onto an even clock: gaps become missing samples and copies of a row go."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from pydependshm.arrays import FloatArray
from pydependshm.errors import InputError, option
from pydependshm.recordings.clock.step import Cadence, intervals
from pydependshm.recordings.clock.time_columns import Clock
from pydependshm.recordings.limits import MAX_GAP_SAMPLES
from pydependshm.recordings.stream import spans
from pydependshm.recordings.table import Chunk, Table

_RATE_WINDOW = 500  # rows over which a change of rate shows
_RATE_CHANGE = 0.03
_NAMED_A_CHUNK = 6


def _way_out() -> str:
    as_they_come = f"{option('fs')} and {option('ignore_clock')}"
    return f"split the file there, or take the rows as they come with {as_they_come}"


_Counts = NDArray[np.int64]


class Placer:
    """One pass over a table. It remembers the last row, so chunks may be cut anywhere."""

    def __init__(self, table: Table, clock: Clock, cadence: Cadence, fs: float) -> None:
        self._table, self._clock, self._cadence, self._fs = table, clock, cadence, fs
        self._stamp: float | None = None
        self._row: FloatArray | None = None
        self._run = 1  # rows so far that carry the last stamp
        self._filled = 0

    def place(self, chunk: Chunk) -> Iterator[FloatArray]:
        values, places = self._without_copies(chunk)
        if not len(values):
            return
        stamps = self._stamps(values)
        before = stamps[0] - self._cadence.step if self._stamp is None else self._stamp
        steps = intervals(np.concatenate([[before], stamps]), self._clock.is_calendar)
        steps /= self._cadence.step
        self._stamp = float(stamps[-1])
        self._check_order(steps, places)
        lost = self._lost_before(steps, _single_precision_step(stamps) / self._cadence.step)
        self._check_rate(steps, lost, places)
        self._report_gaps(lost, places)
        yield from _spread(values, lost)

    def _at(self, place: int) -> str:
        return f"{self._table.place} {place}"

    def _refuse(self, place: int, cause: str) -> InputError:
        return InputError(f"{self._table.source}, {self._at(place)}: {cause}; {_way_out()}")

    def _without_copies(self, chunk: Chunk) -> Chunk:
        values, places = chunk
        stamps = self._clock.stamps(values)
        keep = np.ones(len(values), bool)
        unstamped = np.flatnonzero(np.isnan(stamps))
        keep[unstamped] = ~np.isnan(values[unstamped]).all(axis=1)
        if not self._cadence.is_rough and len(values):
            repeats = np.flatnonzero(np.diff(stamps) == 0) + 1
            copies = repeats[_same(values[repeats], values[repeats - 1])]
            if self._row is not None and _same(values[:1], self._row)[0] and keep[0]:
                copies = np.concatenate([[0], copies])
            for place in places[copies[:_NAMED_A_CHUNK]]:
                message = f"{self._at(place)} is repeated from the one before and is dropped"
                self._table.notes.add(message, "repeated rows")
            keep[copies] = False
            self._row = values[-1:].copy()
        return chunk if keep.all() else Chunk(values[keep], places[keep])

    def _stamps(self, values: FloatArray) -> FloatArray:
        """A row with no stamp follows the one before it."""
        stamps = self._clock.stamps(values)
        known = np.isfinite(stamps)
        if known.all():
            return stamps
        rows, step = np.arange(len(stamps)), self._cadence.step
        first = int(np.argmax(known))
        before = stamps[first] - (first + 1) * step if self._stamp is None else self._stamp
        last = np.maximum.accumulate(np.where(known, rows, -1))
        return np.asarray(np.where(last < 0, before, stamps[last]) + (rows - last) * step)

    def _check_order(self, steps: FloatArray, places: _Counts) -> None:
        name, rough = self._clock.name, self._cadence.is_rough
        for row in np.flatnonzero(steps < -(self._cadence.longest if rough else 0))[
            :_NAMED_A_CHUNK
        ]:
            if not self._clock.is_counter:
                back = -steps[row] / self._fs
                raise self._refuse(places[row], f"{name} goes backward by {back:.4g} s")
            self._table.notes.add(f"{name} goes backward at {self._at(places[row])}", "restarts")
        if not rough:
            for place in places[steps == 0][:_NAMED_A_CHUNK]:
                message = (
                    f"the stamp of {self._at(place)} is repeated; it is taken as the next sample"
                )
                self._table.notes.add(message, "repeated stamps")

    def _lost_before(self, steps: FloatArray, grain: float) -> _Counts:
        """For each row, how many samples are missing before it."""
        moved = np.flatnonzero(steps != 0)
        shared = np.diff(moved, prepend=-self._run)  # rows that carried the stamp before
        self._run = len(steps) - int(moved[-1]) if len(moved) else self._run + len(steps)
        # Stamps printed to a fixed number of digits grow coarse late in a long file.
        longest = np.where(shared > 1, 2 * shared + 1, 0)
        longest = np.maximum(longest, max(self._cadence.longest, 1 + grain))
        jump, following = steps[moved], np.append(steps, 1.0)[moved + 1]
        only_late = (jump + following < 2.4) & (following > 0)
        lost = np.zeros(len(steps))
        is_gap = (jump > longest * (1 + 1e-3)) & ~only_late
        lost[moved[is_gap]] = np.round(jump - shared)[is_gap]
        return np.clip(lost, 0, MAX_GAP_SAMPLES + 1).astype(np.int64)

    def _check_rate(self, steps: FloatArray, lost: _Counts, places: _Counts) -> None:
        if self._clock.is_counter:
            return
        size = len(steps) // _RATE_WINDOW * _RATE_WINDOW
        windows, gaps = (
            steps[:size].reshape(-1, _RATE_WINDOW),
            lost[:size].reshape(-1, _RATE_WINDOW),
        )
        lag = np.abs(np.where(gaps > 0, 1.0, windows).sum(axis=1) - _RATE_WINDOW)
        tick = np.where(gaps > 0, 0.0, windows).max(axis=1, initial=self._cadence.longest)
        changed = (lag > _RATE_CHANGE * _RATE_WINDOW + 2 * tick) | (gaps > 0).all(axis=1)
        if changed.any():
            place = places[int(np.argmax(changed)) * _RATE_WINDOW]
            cause = f"the sampling rate departs from {self._fs:g} Hz within {_RATE_WINDOW} rows"
            if not self._cadence.is_rough:
                raise self._refuse(place, cause)
            self._table.notes.add(f"{self._at(place)}: {cause}", "changes of rate")

    def _report_gaps(self, lost: _Counts, places: _Counts) -> None:
        filled = self._filled + np.cumsum(lost)
        self._filled = int(filled[-1])
        if self._filled > MAX_GAP_SAMPLES:
            cause = f"gaps in {self._clock.name} pass the limit of {MAX_GAP_SAMPLES:,} samples"
            raise self._refuse(places[np.argmax(filled > MAX_GAP_SAMPLES)], cause)
        for row in np.flatnonzero(lost)[:_NAMED_A_CHUNK]:
            self._table.notes.add(
                f"gap before {self._at(places[row])}: {lost[row]} "
                f"sample{'s' * int(lost[row] != 1)} ({lost[row] / self._fs:.4g} s) missing",
                "gaps",
            )


def _single_precision_step(stamps: FloatArray) -> float:
    """How coarse the stamps have grown if they were stored as 32-bit floats, or else 0."""
    with np.errstate(over="ignore"):
        singles = stamps.astype(np.float32)
    is_single = np.array_equal(singles, stamps) and (stamps % 1).any()
    return float(np.spacing(np.abs(singles).max())) if is_single else 0.0


def _same(first: FloatArray, second: FloatArray) -> NDArray[np.bool_]:
    return np.asarray(((first == second) | (np.isnan(first) & np.isnan(second))).all(axis=1))


def _spread(values: FloatArray, lost: _Counts) -> Iterator[FloatArray]:
    if not lost.any():
        yield values
        return
    slots = np.arange(len(values)) + np.cumsum(lost)
    for start, stop in spans(int(slots[-1]) + 1, values.shape[1]):
        first, last = np.searchsorted(slots, [start, stop])
        block = np.full((stop - start, values.shape[1]), np.nan)
        block[slots[first:last] - start] = values[first:last]
        yield block
