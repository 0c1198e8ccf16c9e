"""Numbers as people and programs spell them."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from pydependshm.recordings.channels.units import acceleration_size, condition_unit, time_size

_MISSING = re.compile(
    r"|[-+]?(nan(\(\w*\))?|inf(inity)?)|n[./]?a\.?|<na>|nat|null|none|nil|missing"
    r"|[-\u2013\u2014]+|[.?]"
    r"|#(n/?a|nv|value!|div/0!|num!|ref!)"  # spreadsheets
    r"|[-+]?1[.,]#([qs]?nan|ind|inf|io|j)\d*(e\+0+)?",  # old Windows C libraries
    re.IGNORECASE,
)
_TROUBLE = re.compile(r"err(or)?|over(load|flow|range)?|ov[lf]|bad|invalid", re.IGNORECASE)
_PLAIN = re.compile(r"[-+]?(\d+([.,]\d+)?|\d+\.|[.,]\d+)([eEdD][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([., '\u2019])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?", re.ASCII)
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_WHOLE = re.compile(r"[-+]?\d{1,18}", re.ASCII)
_NEGATIVE = re.compile(r"\((\d+[.,][\d.,]+)\)|([\d.,]+)-")
_ATTACHED_UNIT = re.compile(r"(.*\d)(°[CF]|%)")
_LONGEST_NUMBER = 400


class Row(NamedTuple):
    number: int  # from 1, as an editor shows it
    cells: list[str]  # stripped


class Notation(NamedTuple):
    """What 1,234 and 1.234 mean in a column, and the unit that its cells repeat."""

    decimal: str = "."
    is_grouped: bool = False
    unit: str | None = None


USUAL = Notation()


def _bare(cell: str) -> tuple[str, str | None]:
    """Without a spreadsheet's dressing: typeset signs, marks that keep a cell text, a unit."""
    if len(cell) > _LONGEST_NUMBER:
        return "too long", None
    if _PLAIN.fullmatch(cell):
        return cell, None
    text = unicodedata.normalize("NFKC", cell).replace("\N{MINUS SIGN}", "-")
    text = text.removeprefix("'").removeprefix('="').rstrip('"')
    number, _, unit = text.rpartition(" ")
    if not number and (attached := _ATTACHED_UNIT.fullmatch(text)):
        number, unit = attached.groups()
    is_set_off = number and unit not in ("S", "H", "C", "F", "K", "M")
    has_unit = is_set_off and (acceleration_size(unit) or time_size(unit) or condition_unit(unit))
    text = number if has_unit else text
    if match := _NEGATIVE.fullmatch(text):
        text = f"-{match[1] or match[2]}"
    return text, unit if has_unit else None


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def is_number(cell: str) -> bool:
    return len(cell) <= _LONGEST_NUMBER and _is_number(cell)


@lru_cache(8192)  # working out a file's form asks about each cell many times
def _is_number(cell: str) -> bool:
    text = _bare(cell)[0]
    return bool(_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text))


def is_whole_number(cell: str) -> bool:
    return bool(_WHOLE.fullmatch(cell))


def is_label(cell: str) -> bool:
    """Words, as opposed to a value, however mangled, or an instrument's excuse for one."""
    if is_missing(cell) or is_number(cell) or _TROUBLE.fullmatch(cell):
        return False
    return not re.search(r"(?<![\w.])\d+[.,]\d{3}(?!.*[a-zA-Z]{2})", cell[:_LONGEST_NUMBER]) and (
        not re.fullmatch(r"[-+]?\d*[.,]\d[-+\d.,eE]*|\*+", cell)
    )


def to_number(cell: str, notation: Notation = USUAL) -> float:
    """NaN for a missing value. Raises ValueError with the cause for anything else."""
    if notation == USUAL and "_" not in cell:
        try:
            return float(cell)
        except ValueError:
            pass
    text, unit = _bare(cell)
    if is_missing(text):
        return math.nan
    if unit and unit != notation.unit:
        raise ValueError(f"{cell} is in another unit than the rest of its column")
    if _EITHER_WAY.fullmatch(text) and notation.decimal not in text:
        if not notation.is_grouped:
            mark = notation.decimal
            raise ValueError(f"{cell} is ambiguous, as the decimal mark here is '{mark}'")
    elif _PLAIN.fullmatch(text):
        return float(text.lower().replace(",", ".").replace("d", "e"))
    if match := _GROUPED.fullmatch(text):
        return float(text.replace(match[1], "").replace(",", "."))
    raise ValueError(f"{cell[:40]!r} is not a number")


def notation_of(cells: Iterable[str], default: Notation = USUAL) -> Notation:
    """From the cells that can be read only one way."""
    sure: Counter[str] = Counter()
    doubtful: Counter[str] = Counter()
    is_grouped, hundreds, unit = default.is_grouped, 0, None
    for text, suffix in map(_bare, cells):
        unit = unit or suffix
        if _EITHER_WAY.fullmatch(text):
            doubtful[text[-4]] += 1
        elif _PLAIN.fullmatch(text):
            hundreds += is_whole_number(text) and len(text.lstrip("+-")) == 3
            sure.update(mark for mark in ".," if mark in text)
        elif (match := _GROUPED.fullmatch(text)) and match[1] in ".,":
            sure[_other_mark(match[1])] += 1
            is_grouped = True
    if sure:
        return Notation(sure.most_common(1)[0][0], is_grouped, unit)
    if not doubtful or is_grouped:
        return default._replace(unit=unit)
    mark = doubtful.most_common(1)[0][0]
    # 998, 999, 1,000: whole numbers that gain a separator as they pass a thousand.
    return Notation(_other_mark(mark) if hundreds > 1 else mark, hundreds > 1, unit)


def _other_mark(mark: str) -> str:
    return "," if mark == "." else "."
