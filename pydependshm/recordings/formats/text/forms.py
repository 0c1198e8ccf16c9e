"""The forms of the text files read last, so that a run of like files is worked out once."""

import re
from collections import deque
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from pydependshm.recordings.formats.text.grid import Grid
from pydependshm.recordings.formats.text.splitting import split
from pydependshm.recordings.formats.text.stamps import is_stamp

_COMPARED_ROWS = 5
_FEWEST_ROWS = 20  # a shorter file may lie on its side, or be all title
_DATE_OR_TIME = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{1,4}|\d\d?:\d\d(:\d\d([.,]\d+)?)?")
_DIGITS = re.compile(r"[-+]?\d+")


class _Form(NamedTuple):
    heading: str
    shapes: frozenset[str]
    grid: Grid
    delimiter: str


_FORMS: deque[_Form] = deque(maxlen=16)


def _heading_and_rows(text: str, first: int) -> tuple[str, list[str]]:
    """A title block may give each file's own date and time."""
    lines = text.split("\n", first + _FEWEST_ROWS)[:-1]
    return "\n".join(map(_undated, lines[: first - 1])), lines[first - 1 :]


@lru_cache(1024)
def _undated(line: str) -> str:
    return _DATE_OR_TIME.sub("\0", line)


def _shape(row: str) -> str:
    """Where its separators and decimal marks are."""
    return _DIGITS.sub("0", re.sub("  +", " ", row)).replace("0e0", "0").replace("0E0", "0")


def remember_form(text: str, grid: Grid, delimiter: str) -> None:
    """Only forms in which nothing was decided by the values further down."""
    heading, rows = _heading_and_rows(text, grid.first)
    is_plain = len(grid.fields) == grid.width and not grid.is_ragged and len(rows) >= _FEWEST_ROWS
    is_plain &= not any(_DATE_OR_TIME.search(column.name or "") for column in grid.columns)
    if is_plain and not any(f.column.words or f.notation.is_grouped for f in grid.fields):
        _FORMS.appendleft(_Form(heading, frozenset(map(_shape, rows)), grid, delimiter))


def recall_form(text: str) -> tuple[Grid, str] | None:
    """The grid and delimiter of a file with the same heading, over rows of the same shape."""
    for known_heading, shapes, grid, delimiter in tuple(_FORMS):
        heading, rows = _heading_and_rows(text, grid.first)
        if heading != known_heading or len(rows) < _FEWEST_ROWS:
            continue
        cells = split(rows[0], delimiter)
        if len(cells) != grid.width or not shapes.issuperset(map(_shape, rows[:_COMPARED_ROWS])):
            continue
        if all(is_stamp(cells[field.index]) for field in grid.fields if field.column.is_stamp):
            return grid.with_stamps(lambda column, at: replace(column, first=cells[at])), delimiter  # noqa: B023
    return None
