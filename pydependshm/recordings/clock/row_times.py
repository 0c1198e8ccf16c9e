"""The date and time of each row of a slow table, whose rows may come in any order."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, timezone, tzinfo
from typing import NamedTuple

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.errors import InputError, option
from pydependshm.recordings.clock import calendar
from pydependshm.recordings.clock.dates import DAY_S
from pydependshm.recordings.clock.time_columns import is_time_name
from pydependshm.recordings.clock.zones import local_zone, stated_zone
from pydependshm.recordings.formats.text.stamps import zone_letters
from pydependshm.recordings.tables.table import Column, RawTable

_ZONE_NAME = re.compile(r"(?i)time.?zone|tz(_cd)?")


class RowTimes(NamedTuple):
    seconds: FloatArray  # since 1970; NaN for a row with no time
    zone: tzinfo | None
    is_local: bool  # the seconds are what the clocks of the zone showed
    columns: set[int]  # all that hold times, used or not


def row_times(table: RawTable, values: FloatArray, given: tzinfo | None) -> RowTimes:
    """`given` is the zone of times that state none."""
    columns, parts = table.columns, calendar.calendar_parts(table.columns)
    parts = {p: i for p, i in parts.items() if p == "hour" or not (values[:, i] % 1 > 0).any()}
    dates = {
        index: found
        for index, (column, cells) in enumerate(zip(columns, values.T, strict=True))
        if (found := _dates(column, cells))
    }
    sure = [i for i in dates if columns[i].is_stamp]
    numbered = [i for i in dates if i not in sure and is_time_name(columns[i].name or "")]
    # Beside stamps, `uptime` or `daylight time` may hold numbers that only look like dates.
    sure += [i for i in numbered if not sure or any(_agree(dates[i][0], dates[s][0]) for s in sure)]
    days = calendar.midnights({part: values[:, index] for part, index in parts.items()})
    if days is not None and not sure:
        chosen, seconds, zone = parts["year"], days, None
    elif choices := sure or [i for i in dates if _is_sorted(dates[i][0])]:
        zoned = [i for i in choices if dates[i][1] or stated_zone(columns[i].heading)]
        chosen = max(choices, key=lambda i: (len(np.unique(dates[i][0])), i in zoned))
        seconds, zone = dates[chosen]
    else:
        raise InputError(
            f"{table.source}: no column of dates and times, such as 2024-05-01 13:00, 2024050113 "
            "or Unix seconds, nor columns headed year, month, day and hour; a spreadsheet that "
            "shows a time as 2.02E+11 has lost it"
        )
    used = [chosen]
    if not (seconds % DAY_S > 0).any() and (
        added := _hours(columns, values, seconds, parts, chosen)
    ):
        used, seconds = [chosen, added[0]], seconds + added[1]
        zone = zone or columns[added[0]].zone
    _check_order(table, columns[chosen], seconds)
    timed = {i for i in dates if i in sure or _agree(dates[i][0], seconds)}
    timed |= {*used, *(i for i, column in enumerate(columns) if column.is_stamp)}
    timed |= {i for p, i in parts.items() if "hour" in parts or not calendar.PARTS[p][1]}
    seconds = np.where(np.abs(seconds) < 6e9, seconds, np.nan)
    return RowTimes(seconds, zone or _local_zone(table, used, given), zone is None, timed)


def _dates(column: Column, cells: FloatArray) -> tuple[FloatArray, tzinfo | None] | None:
    if column.is_stamp:
        return (cells, column.zone) if (cells > 1e8).any() else None
    return None if column.words else calendar.dates_in_numbers(cells)


def _agree(first: FloatArray, second: FloatArray) -> bool:
    return not (np.abs(first - second) > 2 * DAY_S).any()


def _is_sorted(seconds: FloatArray) -> bool:
    steps = np.diff(seconds)
    return bool(max((steps > 0).sum(), (steps < 0).sum()) > 0.9 * len(steps))


def _hours(
    columns: Sequence[Column], values: FloatArray, days: FloatArray, parts: dict[str, int], at: int
) -> tuple[int, FloatArray] | None:
    """The column that gives the time of day to the days in column `at`, and its seconds."""
    repeats = len(np.unique(days)) < 0.7 * len(days)
    for index, (column, cells) in enumerate(zip(columns, values.T, strict=True)):
        name = column.name or ""
        is_named = is_time_name(name) or stated_zone(name) or (index == at + 1 and not name)
        is_likely = (is_named or column.is_stamp) if repeats else is_named and column.is_stamp
        if column.words or not (is_likely or index == parts.get("hour")):
            continue
        top = np.fmax.reduce(cells, initial=-np.inf)
        if column.is_stamp and -DAY_S < top < 2 * DAY_S:
            return index, cells
        if 0 <= top <= 24:  # a spreadsheet counts the time of day in days
            seconds = np.round(cells * (DAY_S if top < 1 else 3600))
            finer = (part for part in ("minute", "second") if part in parts)
            return index, seconds + sum(values[:, parts[p]] * calendar.PARTS[p][1] for p in finer)
        if 100 <= top <= 240000:
            return index, calendar.seconds_of_day(cells * (100 if top <= 2400 else 1))
    return None


def _check_order(table: RawTable, column: Column, seconds: FloatArray) -> None:
    """With no 13th in sight, only rows that run on through midnight tell the day from the month."""
    if not column.other_dates_s:
        return
    times = np.unique(seconds[np.isfinite(seconds)])
    nights = np.diff(times)[np.diff(times // DAY_S) > 0]
    if not len(nights) or np.median(nights) >= DAY_S:
        raise InputError(
            f"{table.source}: its dates, such as {column.first}, may be day/month or month/day; "
            "write them as 2024-05-01"
        )
    first = {"d": "day", "m": "month", "y": "year"}[column.date_order[0]]
    table.notes.add(f"its dates are read with the {first} first, as only then do the days follow")


def _local_zone(table: RawTable, used: Sequence[int], given: tzinfo | None) -> tzinfo | None:
    """A column may name it too, if it is the same in every row."""
    zones = (c.words.codes for c in table.columns if c.words and _ZONE_NAME.fullmatch(c.name or ""))
    said = (text for texts in zones if len(texts) == 1 for text in texts)
    zone = local_zone(replace(table, zone_texts=(*table.zone_texts, *said)), used, given)
    odd = [first for index in used if zone_letters(first := table.columns[index].first)]
    if odd and zone is None:
        raise InputError(
            f"{table.source}: the zone of {odd[0]} is not known for sure; name it with "
            f"{option('timezone')}, such as America/Chicago"
        )
    return zone


def to_utc(local: FloatArray, zone: tzinfo) -> FloatArray:
    """NaN in the hour that summer time skips. The one that comes twice goes by the rows' order."""
    if isinstance(zone, timezone):
        return local - zone.utcoffset(None).total_seconds()
    import pandas as pd

    way = -1 if len(local) and local[0] > local[-1] else 1
    is_first = (np.diff(np.fmax.accumulate(local[::way]), prepend=-np.inf) > 0)[::way]
    times = pd.to_datetime(local, unit="s").tz_localize(zone, is_first, "NaT")
    return np.asarray((times - pd.Timestamp(0, tz=UTC)).total_seconds(), np.float64)
