"""Where the data starts among rows of cells, and what each column holds."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from pydependshm.errors import InputError
from pydependshm.recordings.limits import check_channel_count
from pydependshm.recordings.notes import Notes, listing
from pydependshm.recordings.table import Column
from pydependshm.recordings.text import heading
from pydependshm.recordings.text.cells import Notation, Row, is_missing, is_number, notation_of
from pydependshm.recordings.text.splitting import SPACES
from pydependshm.recordings.text.stamps import is_stamp
from pydependshm.recordings.time_columns import is_time_name

HEAD_ROWS = 1100  # more than the limit on channels, so that a file on its side fits

_JUDGED_ROWS = 200
_REMARK = re.compile(r"comments?|notes?|remarks?|events?|markers?|annotations?", re.IGNORECASE)


@dataclass(frozen=True)
class Field:
    index: int  # among a row's cells
    column: Column
    notation: Notation


@dataclass(frozen=True)
class Grid:
    first: int  # the number of the first row of data
    width: int
    fields: tuple[Field, ...]
    fs: float | None
    is_spaced: bool  # then a short row does not tell which cell it lacks
    is_ragged: bool

    @property
    def columns(self) -> tuple[Column, ...]:
        return tuple(field.column for field in self.fields)


def is_value(cell: str) -> bool:
    return is_number(cell) or is_stamp(cell)


def body_of(rows: Sequence[Row]) -> list[Row]:
    """The last rows that look like data. Title blocks hold numbers too, but after a label."""
    numeric: list[Row] = []
    for row in reversed(rows):
        if any(map(is_number, row.cells)):
            numeric.insert(0, row)
            if len(numeric) == _JUDGED_ROWS:
                break
    leading = [row for row in numeric if _leads_with_value(row)]
    if leading and leading[-1] in numeric[-30:] and (len(leading) > 1 or len(numeric) < 5):
        return leading
    return numeric[len(numeric) // 2 :]


def _leads_with_value(row: Row) -> bool:
    return is_value(next(cell for cell in row.cells if not is_missing(cell)))


def find_grid(rows: Sequence[Row], notes: Notes, delimiter: str = ",") -> Grid:
    labview = next((i for i, row in enumerate(rows) if row.cells[:1] == ["X_Value"]), -1)
    body = body_of(rows[labview + 1 :])
    if not body:
        raise InputError(f"{notes.source}: no rows of numbers in its first {HEAD_ROWS} lines")
    lengths = Counter(len(row.cells) for row in body)
    usual = max(lengths, key=lambda length: (lengths[length], length))
    check_channel_count(usual, notes.source)
    longest = max(lengths)
    is_ragged = longest > usual and any(
        len(row.cells) == longest and not any(map(is_value, row.cells)) for row in rows
    )
    width = longest if is_ragged else usual
    check_channel_count(width, notes.source)
    body = [row for row in body if usual <= len(row.cells) <= width]
    samples = [[row.cells[i] for row in body if i < len(row.cells)] for i in range(width)]
    contents = [_content(cells) for cells in samples]
    start = labview + 1 + _first_data_row(rows[labview + 1 :], contents, usual)
    filled = max(
        len(heading.trimmed(row.cells))
        for row in rows[start:]
        if len(row.cells) <= width or row is rows[start]
    )
    labels = _Labels(rows[:start], min(filled, width), samples, delimiter, notes)
    fields = _fields(labels, contents, samples, rows[start:], notes)
    fs = heading.stated_rate(rows[:start])
    return Grid(rows[start].number, width, fields, fs, delimiter == SPACES, is_ragged)


def _content(cells: Sequence[str]) -> str:
    present = [cell for cell in cells if not is_missing(cell)]
    numbers = sum(map(is_number, present))
    if 2 * numbers >= len(present):
        return "number"
    if 2 * sum(map(is_stamp, present)) >= len(present):
        return "stamp"
    return "number" if numbers > 5 else "text"  # a sensor that mostly reports an error


def _fits(row: Row, contents: Sequence[str], usual: int) -> bool:
    pairs = [(c, kind) for c, kind in zip(row.cells, contents, strict=False) if kind != "text"]
    misfits = [cell for cell, _ in pairs if not (is_missing(cell) or is_value(cell))]
    stamps_fit = all(
        is_missing(c) or is_stamp(c) == (kind == "stamp") for c, kind in pairs if c not in misfits
    )
    # One odd cell does not make a heading, unless it is the label in front.
    few = not misfits or (len(misfits) * 3 <= len(pairs) and misfits[0] != pairs[0][0])
    has_value = any(cell for cell, _ in pairs if cell not in misfits and cell.strip("-"))
    return few and stamps_fit and has_value and len(row.cells) >= usual


def _first_data_row(rows: Sequence[Row], contents: Sequence[str], usual: int) -> int:
    """The start of the first run of data that no heading follows."""
    start, seen = None, 0
    for index, row in enumerate(rows):
        cells = heading.trimmed(row.cells)
        if _fits(row, contents, usual):
            start, seen = index if start is None else start, seen + 1
            if seen > 4:
                break
        elif start is not None and _is_heading(cells, usual, rows[:start]):
            start, seen = None, 0
    if start is None:
        start = next((i for i, row in enumerate(rows) if any(map(is_number, row.cells))), 0)
    return start + _is_numbered_heading(rows[start : start + 20], rows[:start])


def _is_heading(cells: Sequence[str], usual: int, above: Sequence[Row]) -> bool:
    words = [cell for cell in cells if not is_missing(cell) and not is_value(cell)]
    is_new = all(heading.trimmed(row.cells) != cells for row in above)
    named_above = any(
        len(heading.trimmed(row.cells)) == len(cells) and not any(map(is_value, row.cells))
        for row in above[-1:]
    )
    return len(words) > max(usual / 2, 1) and is_new and not named_above


def _is_numbered_heading(rows: Sequence[Row], above: Sequence[Row]) -> bool:
    """Channels called 0, 1, 2 or 101, 102, 205, above values that are not whole."""
    names = [cell for cell in rows[0].cells if cell]
    if len(rows) < 3 or len(names) < 2 or len(set(names)) < len(names):
        return False
    if not all(name.isascii() and name.isdecimal() and len(name) < 12 for name in names):
        return False
    if above and len(heading.trimmed(above[-1].cells)) >= len(names):
        return False
    below = [cell for row in rows[1:] for cell in row.cells[1:] if is_number(cell)]
    counting = [int(name) - int(names[0]) for name in names] == list(range(len(names)))
    fractional = sum(not cell.lstrip("+-").isdecimal() for cell in below) > 0.8 * len(below)
    return fractional and (counting or len(names) > 2)


class _Labels:
    """The names and units that the lines above the data give to its columns."""

    def __init__(
        self,
        above: Sequence[Row],
        filled: int,
        samples: Sequence[Sequence[str]],
        delimiter: str,
        notes: Notes,
    ) -> None:
        self._filled, self._samples, self._delimiter = filled, samples, delimiter
        above = [row for row in above if any(row.cells)]
        if len(above) >= 3 and above[0].cells[0] == "TOA5":
            above = above[1:3]
        aligned = [cells for row in above if (cells := self._aligned(row))]
        units = next((cells for cells in aligned if heading.is_units_row(cells)), None)
        self.names = self._names(aligned, units)
        if above and above[-1].cells[0] == "X_Value":
            self.names = above[-1].cells
            units = next((row.cells for row in above if row.cells[0] == "Y_Unit_Label"), None)
        self.units = heading.units_from(units or [])
        if above and not self.names and not units:
            self._explain_mismatch(above[-1], notes)

    def _aligned(self, row: Row) -> list[str] | None:
        width, first = len(self._samples), self._samples[0]
        for cells in heading.readings(row.cells, self._delimiter):
            if cells[width:] and all(map(_REMARK.fullmatch, cells[width:])):
                cells = cells[:width]
            if self._filled <= len(cells) <= width:
                return cells
            if len(cells) == self._filled - 1 > 0 and self._lacks_first_label(first):
                return [cells[0] if is_stamp(first[0]) else "", *cells]
            if len(row.cells) == width and len(cells) > 1 and heading.is_units_row(cells):
                return row.cells
        return None

    def _lacks_first_label(self, first: Sequence[str]) -> bool:
        """R names no column of row numbers, and spaces split a stamp in two under one name."""
        if is_stamp(first[0]):
            return self._delimiter == SPACES and is_stamp(self._samples[1][0])
        counts = [
            int(cell) for cell in first if cell.isascii() and cell.isdecimal() and len(cell) < 12
        ]
        return (
            len(first) > 1
            and counts[:1] != []
            and counts == list(range(counts[0], counts[0] + len(first)))
        )

    @staticmethod
    def _names(aligned: list[list[str]], units: list[str] | None) -> list[str]:
        """The line above the units, or else the last that would do as well as any."""
        merits = [0.0 if cells is units else heading.names_merit(cells) for cells in aligned]
        if units and (at := aligned.index(units)) and merits[at - 1] >= 0.5 * max(merits) > 0:
            return aligned[at - 1]
        good = [
            c for c, merit in zip(aligned, merits, strict=True) if merit >= 0.8 * max(merits) > 0
        ]
        timed = [cells for cells in good if is_time_name(cells[0])]
        return (timed or good or [[]])[-1]

    def _explain_mismatch(self, row: Row, notes: Notes) -> None:
        cells = heading.trimmed(row.cells)
        if len(cells) < 2 or any(map(is_value, cells)):
            return
        counts = f"line {row.number} has {len(cells)} headings for {self._filled} columns"
        is_whole = all(
            cell.lstrip("+-").isdecimal() for column in self._samples for cell in column if cell
        )
        if self._delimiter == "," and is_whole and self._filled > len(cells):
            raise InputError(
                f"{notes.source}: {counts}; if commas are both its separator and its decimal "
                "mark, save it with semicolons"
            )
        if self._delimiter != SPACES and is_time_name(cells[0]) and not cells[0].endswith(":"):
            raise InputError(f"{notes.source}: {counts}, so the names cannot be placed")
        notes.add(f"{counts}, so it is taken as a title and the channels are numbered")


def _fields(
    labels: _Labels,
    contents: Sequence[str],
    samples: Sequence[Sequence[str]],
    data: Sequence[Row],
    notes: Notes,
) -> tuple[Field, ...]:
    names = [*map(heading.unescaped, labels.names), *[""] * len(contents)]
    units = [*labels.units, *[""] * len(contents)]
    if names[: len(contents)] == [str(number) for number in range(len(contents))]:
        names = [""] * len(contents)  # the default labels of pandas are no names
    used = [i for i in range(len(contents)) if any(any(row.cells[i : i + 1]) for row in data)]
    overall = notation_of(cell for cells in samples for cell in cells[:50])
    fields, skipped = [], []
    for index, content in enumerate(contents):
        is_margin = not used or not used[0] <= index <= used[-1] or any(names)
        if _REMARK.fullmatch(names[index]) or (
            index not in used and not names[index] and is_margin
        ):
            continue
        if content == "text":
            skipped.append(names[index] or f"column {index + 1}")
            continue
        column = replace(Column.labelled(names[index], units[index]), is_stamp=content == "stamp")
        cells = [row.cells[index] for row in data[:50] if index < len(row.cells)]
        fields.append(Field(index, column, notation_of([*cells, *samples[index]], overall)))
    if skipped:
        notes.add(f"left out, as not numbers: {listing(skipped)}")
    if not fields:
        raise InputError(f"{notes.source}: it has no column of numbers")
    return tuple(fields)
