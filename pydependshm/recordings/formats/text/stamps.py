"""Dates and times of day, as seconds."""

import datetime
import math
import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import lru_cache, partial
from itertools import chain, groupby, pairwise

from pydependshm.recordings.clock.zones import stated_zone
from pydependshm.recordings.formats.text.cells import (
    USUAL,
    Notation,
    is_missing,
    is_number,
    to_number,
)
from pydependshm.recordings.tables.table import Column

_DATE = (
    r"(?:[A-Za-z]{3,9},? )?\d{1,4}(?:[-/.]\d{1,2}[-/.]|[- ][A-Za-z]{3,9}\.?[- ,]+)\d{1,4}"
    r"|(?:[A-Za-z]{3,9},? )?[A-Za-z]{3,9}\.? \d{1,2},? \d{4}|[12]\d{7}(?=[T _]|\d\d:)"
)
_TIME = (
    r"(?P<first>\d{1,4}):(?P<second>\d\d)(?::(?P<third>\d\d))?(?:[.,:_](?P<fraction>\d{1,30}))?"
    r"|(?<=[T_])(?P<compact>\d{6})(?:[.,](?P<compact_fraction>\d{1,30}))?"
)
_STAMP = re.compile(
    rf"(?:(?P<date>{_DATE})|(?P<days>\d{{1,5}}) days?,?)?[T _,-]{{0,3}}?(?:(?:{_TIME})"
    r" ?(?P<half>[AaPp]\.?[Mm]\.?)? ?(?P<zone>[A-Z]{1,4})? ?"
    r"(?:(?P<offset>[-+]\d\d?(?::?\d\d)?)(?: [A-Z]{3,4})?)?"
    r"(?: ?[\[(][A-Za-z][-+\w/ ]{1,40}[\])])?)?",
    re.ASCII,
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_ORDERS = ("dmy", "mdy", "ymd")
_NUMERIC_DATE = re.compile(r"(?<!\d)\d\d?([-/.])\d\d?[-/.]\d+")
_DAY_S = 86400
_ABSURD = 100  # times the days that the best order steps through: the year changes every day


def is_stamp(cell: str) -> bool:
    return 3 < len(cell) < 80 and _is_stamp(cell)


@lru_cache(4096)
def _is_stamp(cell: str) -> bool:
    match = _STAMP.fullmatch(cell)
    if match is None or match["first"] or match["compact"]:
        return match is not None
    return any(_midnight(match["date"] or "", order) is not None for order in _ORDERS)


def is_value(cell: str) -> bool:
    return is_number(cell) or is_stamp(cell)


def date_of(cell: str) -> str:
    match = _STAMP.fullmatch(cell[:80])
    return (match["date"] or "") if match else ""


def zone_letters(cell: str) -> str:
    """The offset or the letters of a stamp's zone."""
    match = _STAMP.fullmatch(cell[:80])
    return (match["offset"] or match["zone"] or "") if match else ""


def stamp_column(column: Column, cells: Iterable[str]) -> Column:
    """With the zone of its `first` stamp, and the order of day and month that all `cells` allow.

    They are read only as far as that order is open. Of several, the shortest way through the
    calendar is taken.
    """
    column = replace(column, is_stamp=True, zone=stated_zone(zone_letters(column.first)))
    if not (numeric := _NUMERIC_DATE.search(first := date_of(column.first))):
        return column
    days: dict[str, list[int]] = {order: [] for order in _ORDERS}
    for date, _ in groupby(filter(None, chain([first], map(date_of, cells)))):
        if valid := {o: day for o in days if (day := _midnight(date, o)) is not None}:
            days = {order: days[order] for order in valid}
            for order, day in valid.items():
                days[order].append(day)
        if numeric[1] == "." and "dmy" in days:  # nobody puts the month first among dots
            days.pop("mdy", None)
        if len(days) == 1:
            break
    ways = {order: sum(abs(b - a) for a, b in pairwise(days[order])) for order in days}
    best = min(ways, key=ways.__getitem__)
    rivals = [o for o in days if days[o] != days[best] and ways[o] <= _ABSURD * ways[best]]
    others = tuple(dict.fromkeys(days[order][0] - days[best][0] for order in rivals))
    return replace(column, date_order=best, other_dates_s=others)


def seconds_span(cell: str) -> tuple[int, int, int] | None:
    """Where a stamp's seconds start, and where their fraction starts and ends."""
    match = _STAMP.fullmatch(cell[:80])
    if not match or not match["third"]:
        return None
    return match.start("third"), *(match.span("fraction") if match["fraction"] else (0, 0))


@lru_cache(4096)
def _midnight(date: str, order: str) -> int | None:
    """Seconds since 1970. The `order` counts only where the date does not show its own."""
    numbers = [int(number) for number in re.findall(r"\d+", date)]
    named = [word[:3] for word in re.findall("[a-z]+", date.lower()) if word[:3] in _MONTHS]
    if len(numbers) == 1:
        year, month, day = numbers[0] // 10000, numbers[0] // 100 % 100, numbers[0] % 100
    elif len(numbers) == 2 and named:
        day, year = numbers[::-1] if numbers[0] > 31 else numbers
        month = _MONTHS.index(named[-1]) + 1
    elif len(numbers) == 3:
        year, month, day = numbers if numbers[0] > 31 else (numbers[order.index(p)] for p in "ymd")
    else:
        return None
    try:
        moment = datetime.date(year + 2000 * (year < 100), month, day)
    except ValueError:
        return None
    return (moment - datetime.date(1970, 1, 1)).days * _DAY_S


def read_stamp(cell: str, order: str = "dmy") -> float:
    """NaN for a missing value. Raises ValueError with the cause for anything else."""
    match = _STAMP.fullmatch(cell) if 3 < len(cell) < 80 else None
    if match is None:
        if is_missing(cell):
            return math.nan
        raise ValueError(f"{cell[:40]!r} is not a date or a time")
    date = match["date"]
    day_s = _midnight(date, order) if date else int(match["days"] or 0) * _DAY_S
    if day_s is None:
        raise ValueError(f"{date} is not a date, or not in the order of those before it")
    zone = (letters := match["offset"] or match["zone"]) and stated_zone(letters)
    east = zone.utcoffset(None) if zone else None
    return day_s + _time_of_day(match) - (east.total_seconds() if east else 0)


def reader_of(column: Column, notation: Notation = USUAL) -> Callable[[str], float]:
    if column.is_stamp:
        return partial(read_stamp, order=column.date_order)
    return column.words or partial(to_number, notation=notation)


def _time_of_day(match: re.Match[str]) -> float:
    first, second, third, fraction, half, compact = match.group(
        "first", "second", "third", "fraction", "half", "compact"
    )
    if compact:
        first, second, third = compact[:2], compact[2:4], compact[4:]
        fraction = match["compact_fraction"]
    if not first:
        return 0.0
    if third is None and fraction:  # minutes and seconds, as Excel shows a short time
        first, second, third = "0", first, second
    hours = int(first) % 12 + 12 * (half[0] in "Pp") if half else int(first)
    return hours * 3600 + int(second) * 60 + float(f"{third or 0}.{fraction or 0}")
