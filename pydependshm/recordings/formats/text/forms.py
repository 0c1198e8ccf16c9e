"""The forms of the text files read last, so that a run of like files is worked out once."""

import re
from collections import deque
from dataclasses import replace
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
    return _DATE_OR_TIME.sub("\0", "\n".join(lines[: first - 1])), lines[first - 1 :]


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
    for form in tuple(_FORMS):
        heading, rows = _heading_and_rows(text, form.grid.first)
        if heading != form.heading or len(rows) < _FEWEST_ROWS:
            continue
        if form.shapes.issuperset(map(_shape, rows[:_COMPARED_ROWS])):
            cells = split(rows[0], form.delimiter)
            if len(cells) == form.grid.width and all(
                is_stamp(cells[f.index]) for f in form.grid.fields if f.column.is_stamp
            ):
                fields = tuple(
                    replace(f, column=replace(f.column, first=cells[f.index]))
                    if f.column.is_stamp
                    else f
                    for f in form.grid.fields
                )
                return replace(form.grid, fields=fields), form.delimiter
    return None
