"""Dates that are written as numbers, in one column or spread over several."""

import re
from collections.abc import Mapping, Sequence
from datetime import UTC, tzinfo
from functools import lru_cache

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.recordings.channels.units import name_key
from pydependshm.recordings.clock.dates import DAY_S
from pydependshm.recordings.tables.table import Column

# Each part's headings, and its length in seconds if that is fixed.
PARTS = {
    "year": (r"years?|yy(yy)?|yr|jahr", 0.0),
    "month": (r"months?|mo|mm|monat", 0.0),
    "day": (r"days?|dd|dy|tag", 0.0),
    "ordinal": (r"doy|day[ _]of[ _]year", 0.0),
    "hour": (r"hours?|hh(mm)?|hr|stunde", 3600.0),
    "minute": (r"min(utes?)?|mm|mn", 60.0),
    "second": (r"sec(onds?|s)?|ss", 1.0),
    "millisecond": (r"ms(ecs?)?|millis(econds?)?", 1e-3),
    "microsecond": (r"us(ecs?)?|micros(econds?)?", 1e-6),
    "nanosecond": (r"ns(ecs?)?|nanos(ec|econds?)?", 1e-9),
}
_EXCEL_1970, _MATLAB_1970 = 25569, 719529  # days


@lru_cache(4096)
def _parts_named(name: str) -> list[str]:
    key = name_key(name.partition("(")[0])
    return [part for part, (headings, _) in PARTS.items() if re.fullmatch(headings, key)]


def calendar_parts(columns: Sequence[Column]) -> dict[str, int]:
    """The column of each part that has one. `mm` is the month before the hour, then the minute."""
    parts: dict[str, int] = {}
    for index, column in enumerate(columns):
        if (named := _parts_named(column.name or "")) and not (column.is_stamp or column.words):
            parts.setdefault(named[-1 if "hour" in parts else 0], index)
    return parts


def midnights(parts: Mapping[str, FloatArray]) -> FloatArray | None:
    """Seconds since 1970, NaN where there is no such day. None if the parts make no date."""
    if "year" not in parts or not ("ordinal" in parts or {"month", "day"} <= parts.keys()):
        return None
    year = parts["year"] + 2000 * (parts["year"] < 100)
    is_ordinal = "ordinal" in parts
    month, day = (1, parts["ordinal"]) if is_ordinal else (parts["month"], parts["day"])
    is_valid = (year > 1800) & (year < 2200) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(is_valid, 12 * (year - 1970) + month - 1, 0).astype(np.int64)
    first, following = (
        (months + later).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
        for later in (0, 12 if is_ordinal else 1)
    )
    return np.where(is_valid & (first + day - 1 < following), (first + day - 1) * DAY_S, np.nan)


def seconds_of_day(hhmmss: FloatArray) -> FloatArray:
    hour, minute, second = hhmmss // 10000, hhmmss // 100 % 100, hhmmss % 100
    is_valid = (hhmmss >= 0) & (hhmmss <= 240000) & (minute < 60) & (second <= 60)
    return np.where(is_valid, 3600 * hour + 60 * minute + second, np.nan)


def day_zero(day_number: float) -> int | None:
    """The number of 1 January 1970, if this is a day of Excel's or MATLAB's."""
    if 30_000 < day_number < 80_000:
        return _EXCEL_1970
    return _MATLAB_1970 if 720_000 < day_number < 770_000 else None


def dates_in_numbers(values: FloatArray) -> tuple[FloatArray, tzinfo | None] | None:
    """Seconds since 1970 and their zone, from 2024050113, Unix time or day numbers."""
    if not len(known := values[np.isfinite(values)]):
        return None
    usual = float(np.median(known))
    if zero := day_zero(usual):
        return np.round((values - zero) * DAY_S), None
    for digits in (8, 10, 12, 14):
        if 1900 <= usual / 10 ** (digits - 4) < 2100:
            day, time = np.divmod(values * 10 ** (14 - digits), 1e6)
            days = midnights({"year": day // 10000, "month": day // 100 % 100, "day": day % 100})
            seconds = seconds_of_day(time) + days  # type: ignore[operator]
            if np.isfinite(seconds).sum() >= 0.9 * len(known):
                return seconds, None
    for unit_s, least in ((1.0, 1e8), (1e-3, 1e9), (1e-6, 1e9), (1e-9, 1e9)):
        if least < usual * unit_s < 6e9:
            return values * unit_s, UTC
    return None
