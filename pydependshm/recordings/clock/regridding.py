"""Stamped rows onto an even clock: gaps become missing samples and copies of a row go."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pydependshm.arrays import FloatArray
from pydependshm.errors import InputError, option
from pydependshm.recordings.clock.dates import clock_change
from pydependshm.recordings.clock.rate import SampleClock
from pydependshm.recordings.clock.runs import Counts, RowRun, longest_dropout
from pydependshm.recordings.clock.step import intervals
from pydependshm.recordings.clock.time_columns import TimeColumns
from pydependshm.recordings.limits import MAX_GAP_SAMPLES
from pydependshm.recordings.tables.table import Chunk, RawTable

_RATE_WINDOW = 500  # rows over which a change of rate shows
_RATE_CHANGE = 0.03
_SHORTEST_CHANGE_S = 1800.0
_NAMED_A_CHUNK = 6


def _way_out() -> str:
    as_they_come = f"{option('fs')} and {option('ignore_clock')}"
    return f"split the file there, or take the rows as they come with {as_they_come}"


def find_runs(table: RawTable, clock: TimeColumns, timing: SampleClock) -> list[RowRun]:
    regridder = _Regridder(table, clock, timing)
    for chunk in table.chunks():
        regridder.take(chunk)
    if len(regridder.runs) > 1:
        table.notes.add(f"pauses in {clock.name} divide it into {len(regridder.runs)} runs")
    return regridder.runs


class _Regridder:
    """One pass over a table. It remembers the last row, so chunks may be cut anywhere."""

    def __init__(self, table: RawTable, clock: TimeColumns, timing: SampleClock) -> None:
        assert timing.step is not None
        self._table, self._clock, self._step, self._fs = table, clock, timing.step, timing.fs
        self._zone = timing.local_zone
        self._stamp: float | None = None
        self._row: FloatArray | None = None
        self._run = 1  # rows so far that carry the last stamp
        self._rows = self._filled = 0
        self._elapsed = -1.0  # steps from the first stamp to the last
        self._changes: dict[int, float] = {}  # seconds of summer time, by the row after
        self._changed_at = 0.0
        self.runs = [RowRun(0)]

    def take(self, chunk: Chunk) -> None:
        if self._take_even(chunk.values):
            return
        keep = self._without_copies(chunk)
        rows, self._rows = self._rows + np.flatnonzero(keep), self._rows + len(keep)
        values, places = chunk if keep.all() else (chunk.values[keep], chunk.places[keep])
        if not len(values):
            return
        stamps = self._stamps(values)
        before = stamps[0] - self._step.step if self._stamp is None else self._stamp
        stamps = np.concatenate([[before], stamps])
        steps = intervals(stamps, self._clock.is_calendar)
        self._undo_clock_changes(stamps, steps, rows, places)
        steps /= self._step.step
        self._stamp = float(stamps[-1])
        self._check_order(steps, places)
        lost = self._lost_before(steps, _single_precision_step(stamps[1:]) / self._step.step)
        self._check_rate(steps, lost, places)
        pauses = np.flatnonzero(lost > longest_dropout(self._fs))
        lost[pauses] = 0
        self._report_gaps(lost, places)
        elapsed = self._elapsed + np.cumsum(steps)
        self._elapsed = float(elapsed[-1])
        # Of equal stamps only the first is on time, and a run may begin after it.
        is_timed = (steps != 0) & (rows > 0) & (lost == 0)
        is_timed[pauses] = False
        for number, (start, stop) in enumerate(pairwise([0, *pauses.tolist(), len(rows)])):
            if number:
                row = int(rows[start])
                changed = sum(shift for at, shift in self._changes.items() if at <= row)
                self.runs.append(RowRun(row, row, 0, float(elapsed[start]), changed))
            if start < stop:
                self.runs[-1].extend(
                    rows[start:stop], lost[start:stop], elapsed[start:stop], is_timed[start:stop]
                )

    def _take_even(self, values: FloatArray) -> bool:
        """The usual case, which should cost little: every row is one step after the last."""
        if not len(stamps := self._clock.stamps(values)) or self._step.is_rough:
            return False
        before = stamps[0] - self._step.step if self._stamp is None else self._stamp
        elapsed = (stamps - before) / self._step.step
        if not np.abs(elapsed - np.arange(1, len(stamps) + 1)).max() < 0.2:
            return False
        rows, lost = (
            np.arange(self._rows, self._rows + len(stamps)),
            np.zeros(len(stamps), np.int64),
        )
        self.runs[-1].extend(rows, lost, elapsed := elapsed + self._elapsed)
        self._stamp, self._row, self._run = float(stamps[-1]), values[-1:].copy(), 1
        self._rows, self._elapsed = self._rows + len(stamps), float(elapsed[-1])
        return True

    def _undo_clock_changes(
        self, stamps: FloatArray, steps: FloatArray, rows: Counts, places: Counts
    ) -> None:
        is_zoned = any(self._table.columns[index].zone for index in self._clock.weights)
        if not self._clock.is_calendar or is_zoned:
            return
        tick_s = self._step.step * self._step.longest
        for at in np.flatnonzero((steps < -tick_s) | (steps > _SHORTEST_CHANGE_S)).tolist():
            shift = clock_change(stamps[at], stamps[at] + steps[at], tick_s, self._zone)
            # The hour that comes twice ends with no second change.
            if shift and not (shift < 0 and self._in_repeated_hour(stamps[at])):
                steps[at] -= shift
                self._changes[int(rows[at])], self._changed_at = shift, float(stamps[at])
                way = "forward" if shift > 0 else "back"
                guess = (
                    ""
                    if self._zone
                    else f", taken for summer time; {option('timezone')} settles it"
                )
                self._table.notes.add(
                    f"clock change at {self._at(places[at])}: {abs(shift) / 3600:g} h {way}{guess}"
                )

    def _in_repeated_hour(self, stamp: float) -> bool:
        return bool(self._changes) and abs(stamp - self._changed_at) <= 3600

    def _at(self, place: int) -> str:
        return f"{self._table.place} {place}"

    def _refuse(self, place: int, cause: str) -> InputError:
        return InputError(f"{self._table.source}, {self._at(place)}: {cause}; {_way_out()}")

    def _without_copies(self, chunk: Chunk) -> NDArray[np.bool_]:
        values, places = chunk
        stamps = self._clock.stamps(values)
        keep = np.ones(len(values), bool)
        unstamped = np.flatnonzero(np.isnan(stamps))
        keep[unstamped] = ~np.isnan(values[unstamped]).all(axis=1)
        if not self._step.is_rough and len(values):
            repeats = np.flatnonzero(np.diff(stamps) == 0) + 1
            copies = repeats[_same(values[repeats], values[repeats - 1])]
            if self._row is not None and _same(values[:1], self._row)[0] and keep[0]:
                copies = np.concatenate([[0], copies])
            for place in places[copies[:_NAMED_A_CHUNK]]:
                message = f"{self._at(place)} is repeated from the one before and is dropped"
                self._table.notes.add(message, "repeated rows")
            keep[copies] = False
            self._row = values[-1:].copy()
        return keep

    def _stamps(self, values: FloatArray) -> FloatArray:
        """A row with no stamp follows the one before it."""
        stamps = self._clock.stamps(values)
        known = np.isfinite(stamps)
        if known.all():
            return stamps
        rows, step = np.arange(len(stamps)), self._step.step
        first = int(np.argmax(known))
        before = stamps[first] - (first + 1) * step if self._stamp is None else self._stamp
        last = np.maximum.accumulate(np.where(known, rows, -1))
        return np.asarray(np.where(last < 0, before, stamps[last]) + (rows - last) * step)

    def _check_order(self, steps: FloatArray, places: Counts) -> None:
        name, rough = self._clock.name, self._step.is_rough
        for row in np.flatnonzero(steps < -(self._step.longest if rough else 0))[:_NAMED_A_CHUNK]:
            if not self._clock.is_counter:
                back = -steps[row] / self._fs
                cause = f"{name} goes backward by {back:.4g} s"
                if self._clock.is_calendar and back <= 3600 and not self._zone:
                    cause += f" (if summer time ends there, give {option('timezone')})"
                raise self._refuse(places[row], cause)
            self._table.notes.add(f"{name} goes backward at {self._at(places[row])}", "restarts")
        if not rough:
            for place in places[steps == 0][:_NAMED_A_CHUNK]:
                message = (
                    f"the stamp of {self._at(place)} is repeated; it is taken as the next sample"
                )
                self._table.notes.add(message, "repeated stamps")

    def _lost_before(self, steps: FloatArray, grain: float) -> Counts:
        """For each row, how many samples are missing before it."""
        moved = np.flatnonzero(steps != 0)
        shared = np.diff(moved, prepend=-self._run)  # rows that carried the stamp before
        self._run = len(steps) - int(moved[-1]) if len(moved) else self._run + len(steps)
        # Stamps printed to a fixed number of digits grow coarse late in a long file.
        longest = np.where(shared > 1, 2 * shared + 1, 0)
        longest = np.maximum(longest, max(self._step.longest, 1 + grain))
        jump, following = steps[moved], np.append(steps, 1.0)[moved + 1]
        only_late = (jump + following < 2.4) & (following > 0)
        lost = np.zeros(len(steps))
        is_gap = (jump > longest * (1 + 1e-3)) & ~only_late
        lost[moved[is_gap]] = np.round(jump - shared)[is_gap]
        return np.clip(lost, 0, 2**53).astype(np.int64)

    def _check_rate(self, steps: FloatArray, lost: Counts, places: Counts) -> None:
        if self._clock.is_counter:
            return
        size = len(steps) // _RATE_WINDOW * _RATE_WINDOW
        windows, gaps = (
            steps[:size].reshape(-1, _RATE_WINDOW),
            lost[:size].reshape(-1, _RATE_WINDOW),
        )
        lag = np.abs(np.where(gaps > 0, 1.0, windows).sum(axis=1) - _RATE_WINDOW)
        tick = np.where(gaps > 0, 0.0, windows).max(axis=1, initial=self._step.longest)
        changed = (lag > _RATE_CHANGE * _RATE_WINDOW + 2 * tick) | (gaps > 0).all(axis=1)
        if changed.any():
            place = places[int(np.argmax(changed)) * _RATE_WINDOW]
            cause = f"the sampling rate departs from {self._fs:g} Hz within {_RATE_WINDOW} rows"
            if not self._step.is_rough:
                raise self._refuse(place, cause)
            self._table.notes.add(f"{self._at(place)}: {cause}", "changes of rate")

    def _report_gaps(self, lost: Counts, places: Counts) -> None:
        filled = self._filled + np.cumsum(lost)
        self._filled = int(filled[-1])
        if self._filled > MAX_GAP_SAMPLES:
            cause = f"gaps in {self._clock.name} pass the limit of {MAX_GAP_SAMPLES:,} samples"
            raise self._refuse(places[np.argmax(filled > MAX_GAP_SAMPLES)], cause)
        for row in np.flatnonzero(lost)[:_NAMED_A_CHUNK]:
            self._table.notes.add(
                f"gap before {self._at(places[row])}: {lost[row]} "
                f"sample{'' if lost[row] == 1 else 's'} ({lost[row] / self._fs:.4g} s) missing",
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
