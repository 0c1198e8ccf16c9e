"""Names, units and the sampling rate, from the lines above the data."""

import re
from collections.abc import Sequence

from pydependshm.recordings.channels.units import is_unit, time_size
from pydependshm.recordings.clock.step import rate_of_step
from pydependshm.recordings.clock.time_columns import is_time_name
from pydependshm.recordings.formats.text.cells import Row, is_number
from pydependshm.recordings.formats.text.splitting import SPACES
from pydependshm.recordings.formats.text.stamps import is_stamp

_NUMBER = r"((?:\d{1,12}(?:[.,]\d{1,20})?|\.\d{1,20})(?:e[-+]?\d{1,2})?)"
_BRACKET = r"(?:\s*[(\[]([^()\[\]]{1,10})[)\]]|_(k?hz|[mu]?s)\b)?"
_RATE = re.compile(
    r"(?<![a-z])(?:(?:samp(?:le|ling)?|output|scan|data|update)[ _]?(?:rate|freq(?:uency|\.)?)"
    r"|fs|odr|(?:abtast|mess)(?:rate|frequenz)|sampled at|^rate)"
    rf"{_BRACKET}[\s:=]*{_NUMBER}\s*(k?hz|ks/s)?"
)
_STEP = re.compile(
    r"(?<![a-z])(?:dt|delta[ _]?[tx]|time[ _]?step|sampl(?:e|ing)[ _]?(?:interval|period))"
    rf"{_BRACKET}[\s:=]*{_NUMBER}\s*([a-zµμ]*)"
)
_COUNT = re.compile(
    r"(?<![a-z])(?:npts|ndat|(?:number|no\.?) of (?:data )?(?:points|samples|values))"
    r"[\s:=]*(\d{1,12})(?![.,]?\d)"
)
_UNITS_LABEL = re.compile(r"(y_)?(units?|einheit(en)?|unités?)(_label)?\s*[:=]?", re.IGNORECASE)
_COMMENT_MARK = re.compile(r"^(#+|%+|//|[!;])\s*(?=\S|$)")
_LONGEST_LINE = 2000


def stated_rate(rows: Sequence[Row]) -> float | None:
    for row in rows:
        line = " ".join(row.cells)[:_LONGEST_LINE].lower()
        if match := _RATE.search(line):
            unit = match[4] or match[1] or match[2] or ""
            return float(match[3].replace(",", ".")) * (1e3 if unit.startswith("k") else 1) or None
        if match := _STEP.search(line):
            size = time_size(match[1] or match[2] or match[4]) or 1.0
            return rate_of_step(float(match[3].replace(",", ".")) * size)
    return None


def stated_count(rows: Sequence[Row]) -> int | None:
    found = (_COUNT.search(" ".join(row.cells)[:_LONGEST_LINE].lower()) for row in rows)
    return next((int(match[1]) for match in found if match), None)


def trimmed(cells: Sequence[str]) -> list[str]:
    end = max((index + 1 for index, cell in enumerate(cells) if cell), default=0)
    return list(cells[:end])


def readings(cells: Sequence[str], delimiter: str) -> list[list[str]]:
    """The ways in which a line above the data may be meant to line up with its columns."""
    cells = trimmed(cells)
    if not cells:
        return []
    first = _COMMENT_MARK.sub("", cells[0])
    if delimiter != SPACES:
        ways = [[first or cells[0], *cells[1:]]]
        if len(cells) > 2 and is_time_name(cells[1]) and first.lower().startswith("header"):
            return [cells[1:]]
        return [*ways, re.split(r"\s*[,;]\s*|\s+", first)] if len(cells) == 1 else ways
    bare = [first, *cells[1:]] if first else cells[1:]
    line = " ".join(bare)
    with_units = re.findall(r"\S+(?: [(\[][^()\[\]]{1,20}[)\]])?", line)
    with_numbers = re.findall(r"\S+(?: \d+(?!\S))?(?: [(\[][^()\[\]]{1,20}[)\]])?", line)
    by_commas = [cell.strip() for cell in re.split("[,;]", line)]
    return [way for way in (by_commas, with_units, bare, with_numbers, cells, line.split()) if way]


def is_units_row(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell]
    if filled and _UNITS_LABEL.fullmatch(filled[0]):
        return len(filled) > 1
    known = sum(is_unit(cell) or cell in ("TS", "RN") for cell in filled)
    return known > 0 and 2 * known >= len(filled) + (len(filled) == 2 and not time_size(filled[-1]))


def units_from(cells: Sequence[str]) -> list[str]:
    units = ("" if _UNITS_LABEL.fullmatch(cell) or cell == "-" else cell for cell in cells)
    return [re.sub(r"^[(\[](.*)[)\]]$", r"\1", unit) for unit in units]


def names_merit(cells: Sequence[str]) -> float:
    """The share of cells that could be a channel's name."""
    names = {c for c in cells if re.search(r"\w", c) and not is_stamp(c) and not c.endswith(":")}
    return sum(0.6 if is_number(name) else 1 for name in names) / len(cells)


def unescaped(name: str) -> str:
    """Undoes the apostrophe that keeps a spreadsheet from running a name as a formula."""
    if name.startswith(("'=", "'+", "'-", "'@")):
        return name[1:]
    return name[1:-1] if len(name) > 2 and name[0] == name[-1] == "'" else name
