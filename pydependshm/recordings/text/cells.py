"""Numbers as people and programs spell them."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

_MISSING = re.compile(
    r"|[-+]?(nan(\(\w*\))?|inf(inity)?)|n[./]?a\.?|<na>|nat|null|none|nil|missing|[-\u2013\u2014]+|[.?]"
    r"|#(n/?a|nv|value!|div/0!|num!|ref!)"  # spreadsheets
    r"|[-+]?1[.,]\#([qs]?nan|ind|inf|io|j)\d*(e\+0+)?",  # old Windows C libraries
    re.IGNORECASE,
)
_GROUP_MARKS = " '\u2019\u00a0\u202f\u2009"
_PLAIN = re.compile(r"[-+]?(\d+([.,]\d+)?|\d+\.|[.,]\d+)([eEdD][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(
    rf"[-+]?[1-9]\d{{0,2}}([.,{_GROUP_MARKS}])\d{{3}}(\1\d{{3}})*((?!\1)[.,]\d+)?", re.ASCII
)
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)


class Row(NamedTuple):
    number: int  # from 1, as an editor shows it
    cells: list[str]  # stripped


class Notation(NamedTuple):
    """What 1,234 and 1.234 mean in a column."""

    decimal: str = "."
    is_grouped: bool = False


def _tidy(cell: str) -> str:
    """Typeset minus signs, and the marks by which spreadsheets keep a cell as text."""
    return cell.replace("\N{MINUS SIGN}", "-").removeprefix("'").removeprefix('="').rstrip('"')


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def is_number(cell: str) -> bool:
    cell = _tidy(cell)
    return len(cell) < 400 and bool(_PLAIN.fullmatch(cell) or _GROUPED.fullmatch(cell))


def to_number(cell: str, notation: Notation = Notation()) -> float:  # noqa: B008
    """NaN for a missing value. Raises ValueError with the cause for anything else."""
    text = _tidy(cell)
    if is_missing(text):
        return math.nan
    if _EITHER_WAY.fullmatch(text) and notation.decimal not in text:
        if not notation.is_grouped:
            raise ValueError(
                f"{cell} is ambiguous, as the decimal mark here is '{notation.decimal}'"
            )
    elif _PLAIN.fullmatch(text):
        return float(text.lower().replace(",", ".").replace("d", "e"))
    if match := _GROUPED.fullmatch(text):
        return float(text.replace(match[1], "").replace(",", "."))
    raise ValueError(f"{cell[:40]!r} is not a number")


def notation_of(cells: Iterable[str], default: Notation = Notation()) -> Notation:  # noqa: B008
    """From the cells that can be read only one way."""
    votes = {".": 0, ",": 0}
    doubtful = {".": 0, ",": 0}
    is_grouped, hundreds = False, 0
    for cell in map(_tidy, cells):
        if _EITHER_WAY.fullmatch(cell):
            doubtful[cell[-4]] += 1
        elif _PLAIN.fullmatch(cell):
            hundreds += len(cell.lstrip("+-")) == 3 and cell.lstrip("+-").isdecimal()
            for mark in votes:
                votes[mark] += mark in cell
        elif (match := _GROUPED.fullmatch(cell)) and match[1] in votes:
            votes["," if match[1] == "." else "."] += 1
            is_grouped = True
    if any(votes.values()):
        return Notation(max(votes, key=votes.__getitem__), is_grouped or default.is_grouped)
    mark = max(doubtful, key=doubtful.__getitem__)
    if not doubtful[mark] or default.is_grouped:
        return default
    # 998, 999, 1,000: whole numbers that gain a separator as they pass a thousand.
    return Notation("," if mark == "." else ".", True) if hundreds > 1 else Notation(mark)
