"""Dates and times of day, as seconds."""

import calendar
import datetime
import math
import re
from dataclasses import replace
from functools import lru_cache

from pydependshm.recordings.formats.text.cells import is_missing, is_number
from pydependshm.recordings.tables.table import Column

_DATE = (
    r"(?:[A-Za-z]{3,9},? )?\d{1,4}(?:[-/.]\d{1,2}[-/.]|[- ][A-Za-z]{3,9}\.?[- ,]+)\d{1,4}"
    r"|(?:[A-Za-z]{3,9},? )?[A-Za-z]{3,9}\.? \d{1,2},? \d{4}|[12]\d{7}(?=[T _])"
)
_TIME = (
    r"(?P<first>\d{1,4}):(?P<second>\d\d)(?::(?P<third>\d\d))?(?:[.,:_](?P<fraction>\d{1,30}))?"
    r"|(?<=T)(?P<compact>\d{6})(?:[.,](?P<compact_fraction>\d{1,30}))?"
)
_STAMP = re.compile(
    rf"(?:(?P<date>{_DATE})|(?P<days>\d{{1,5}}) days?,?)?[T _,-]{{0,3}}?(?:(?:{_TIME})"
    r" ?(?P<half>[AaPp]\.?[Mm]\.?)? ?(?P<zone>[A-Z]{1,4})? ?(?P<offset>[-+]\d\d(?::?\d\d)?)?"
    r"(?: ?[\[(][A-Za-z][-+\w/ ]{1,40}[\])])?)?",
    re.ASCII,
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DAY_S = 86400


def is_stamp(cell: str) -> bool:
    return 4 < len(cell) < 80 and _is_stamp(cell)


@lru_cache(4096)
def _is_stamp(cell: str) -> bool:
    match = _STAMP.fullmatch(cell)
    return bool(match and (match["first"] or match["compact"] or _readings(match["date"] or "")))


def is_value(cell: str) -> bool:
    return is_number(cell) or is_stamp(cell)


def stamp_column(column: Column, first: str) -> Column:
    """The column with what its `first` stamp tells of its zone, and leaves open of its date."""
    if not (match := _STAMP.fullmatch(first[:80])):
        return replace(column, is_stamp=True)
    zone, offset_s = None, _offset_s(match["offset"])
    if (match["offset"] or match["zone"] in ("Z", "UTC", "GMT")) and abs(offset_s) < _DAY_S:
        zone = datetime.timezone(datetime.timedelta(seconds=offset_s))
    readings = _readings(date := match["date"] or "")
    if re.fullmatch(r"\d\d?\.\d\d?\.\d{4}", date):  # nobody puts the month first among dots
        readings = readings[:1]
    others = tuple({reading - readings[0] for reading in readings} - {0})
    return replace(column, is_stamp=True, zone=zone, other_dates_s=others)


def seconds_span(cell: str) -> tuple[int, int, int] | None:
    """Where a stamp's seconds start, and where their fraction starts and ends."""
    match = _STAMP.fullmatch(cell[:80])
    if not match or not match["third"]:
        return None
    return match.start("third"), *(match.span("fraction") if match["fraction"] else (0, 0))


def _readings(date: str) -> list[int]:
    """Seconds since 1970 for each way to read the date, day first before month first."""
    numbers = [int(number) for number in re.findall(r"\d+", date)]
    named = [word[:3] for word in re.findall("[a-z]+", date.lower()) if word[:3] in _MONTHS]
    if len(numbers) == 1:
        orders = [(numbers[0] // 10000, numbers[0] // 100 % 100, numbers[0] % 100)]
    elif len(numbers) == 2 and named:
        day, year = numbers[::-1] if numbers[0] > 31 else numbers
        orders = [(year, _MONTHS.index(named[-1]) + 1, day)]
    elif len(numbers) == 3:
        a, b, c = numbers
        orders = [(a, b, c)] if a > 31 else [(c, b, a), (c, a, b), (a, b, c)][: 2 + (c <= 31)]
    else:
        return []
    readings = []
    for year, month, day in orders:
        try:
            moment = datetime.date(year + 2000 * (year < 100), month, day)
        except ValueError:
            continue
        readings.append(calendar.timegm(moment.timetuple()))
    return readings


class StampReader:
    """Reads one column in order.

    Only differences between stamps matter, so 01/02/2024 need not be settled: when the date
    changes, the reading that makes the shortest step forward is the one.
    """

    def __init__(self) -> None:
        self._date = ""
        self._readings: list[int] = []
        self._day_s = 0

    def __call__(self, cell: str) -> float:
        match = _STAMP.fullmatch(cell) if 4 < len(cell) < 80 else None
        if match is None:
            if is_missing(cell):
                return math.nan
            raise ValueError(f"{cell[:40]!r} is not a date or a time")
        if (date := match["date"]) and date != self._date:
            self._turn_to(date)
        day_s = self._day_s if date else int(match["days"] or 0) * _DAY_S
        return day_s + _time_of_day(match)

    def _turn_to(self, date: str) -> None:
        readings = _readings(date)
        if not readings:
            raise ValueError(f"{date} is not a date")
        steps = [new - old for new in readings for old in self._readings]
        if steps:
            self._day_s += min(steps, key=lambda step: (step < 0, abs(step)))
        else:
            self._day_s = readings[0]
        self._date, self._readings = date, readings


def _time_of_day(match: re.Match[str]) -> float:
    first, second, third, fraction, half, offset, compact = match.group(
        "first", "second", "third", "fraction", "half", "offset", "compact"
    )
    if compact:
        first, second, third = compact[:2], compact[2:4], compact[4:]
        fraction = match["compact_fraction"]
    if not first:
        return 0.0
    if third is None and fraction:  # minutes and seconds, as Excel shows a short time
        first, second, third = "0", first, second
    hours = int(first) % 12 + 12 * (half[0] in "Pp") if half else int(first)
    seconds = hours * 3600 + int(second) * 60 + float(f"{third or 0}.{fraction or 0}")
    return seconds - _offset_s(offset)


def _offset_s(offset: str | None) -> int:
    if not offset:
        return 0
    minutes = int(offset[1:3]) * 60 + (int(offset[-2:]) if len(offset) > 3 else 0)
    return 60 * minutes * (-1 if offset[0] == "-" else 1)
