"""A line above the data as names or units."""

import re
from collections.abc import Sequence

from pydependshm.recordings.channels.units import is_unit, time_size
from pydependshm.recordings.clock.time_columns import is_time_name
from pydependshm.recordings.formats.text.cells import is_number
from pydependshm.recordings.formats.text.splitting import SPACES
from pydependshm.recordings.formats.text.stamps import is_stamp

_UNITS_LABEL = re.compile(r"(y_)?(units?|einheit(en)?|unités?)(_label)?\s*[:=]?", re.IGNORECASE)
_COMMENT_MARK = re.compile(r"^(#+|%+|//|[!;])\s*(?=\S|$)")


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
    known = sum(is_unit(cell) or cell in ("TS", "RN", "UTC", "GMT") for cell in filled)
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
