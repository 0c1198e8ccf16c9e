"""What the lines above the data state: `Sample rate: 40 Hz`, `UNITS = g`, `Start,2024-05-01`."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from pydependshm.recordings.channels.units import condition_unit, is_unit, time_size
from pydependshm.recordings.clock.dates import from_seconds, in_zone
from pydependshm.recordings.clock.step import rate_of_step
from pydependshm.recordings.clock.zones import stated_zone
from pydependshm.recordings.formats.text.cells import Row, is_number, to_number
from pydependshm.recordings.formats.text.stamps import is_stamp, is_value, read_stamp, stamp_column
from pydependshm.recordings.tables.table import Column, RawTable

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
    r"(?<![a-z])(?:npts|ndata?|(?:number|no\.?) of (?:data )?(?:points|samples|values))"
    r"[\s:=]*(\d{1,12})(?![.,]?\d)"
)
_LONGEST_LINE = 2000

_SIX_NUMBERS = re.compile(r"^(\d{4})" + r" (\d\d?)" * 5 + r"(\.\d+)?$")
_ZONE_SENTENCE = re.compile(r"(?i)\b(?:time(?:stamp)?s|dates)\b.{0,60} in (\S+)")
_TIME_OF_DAY = re.compile(r"\d:\d\d|[T_]\d{6}")
_FRACTION = re.compile(r"(:\d\d|\d{6})[.,]\d")
_MARK = re.compile(r"=|(?<!\d):|:(?!\d\d)")  # between a key and its value, and not within a time
_BEFORE_NUMBER = re.compile(r"[\s,;]+(?=[-+]?\d)")
# Keys, in lower case and with only their letters and digits.
_START = r"\w*(start(ed|ing)?|begin|firstsample)(of\w+|date|time|stamp|at|utc|yyyymmdd|hhmmss)*"
_DATE = r"(record(ed|ing)|measurement)?(date|time|stamp|datum|uhrzeit|utc)+|recorded"
_UNIT = r"(amplitude|acc[a-z]*|data|signal|physical|output|y)?(units?|einheit)"
_NAMES = r"(data)?(columns?|channels?|fields?|sequence|components?|stream|sensors?)(names?|order)?"
_MISSING = r"\w*(missing|nodata|fillvalue|fehlwert)\w*"
_ZONE = r"(time)?zone|tz|zeitzone|(utc|gmt)offset"
_ANY_KEY = re.compile(f"{_START}|{_DATE}|{_UNIT}|{_MISSING}|{_ZONE}|utcoffset.*|station.*|event.*")


class Statement(NamedTuple):
    key: str
    value: str
    line: str


def statements(rows: Sequence[Row]) -> Iterator[Statement]:
    """A key and its value stand on one line, or in a row of keys over a row of values."""
    yield from filter(None, (_line_states(tuple(row.cells)) for row in rows))
    values: list[str] = []
    for _, cells in reversed(rows):
        if len(cells) > 2 and any(map(is_value, cells)):
            values = cells
        elif len(cells) == len(values) > 2:
            yield from (_statement(k, v, v) for k, v in zip(cells, values, strict=True) if v)


@lru_cache(1024)  # a run of like files repeats most of its title
def _line_states(row: tuple[str, ...]) -> Statement | None:
    cells = [cell for cell in dict.fromkeys(row) if cell]
    line = " ".join(cells)[:_LONGEST_LINE]
    if mark := _MARK.search(line) or _BEFORE_NUMBER.search(line):
        return _statement(line[: mark.start()], line[mark.end() :], line)
    return _statement(cells[0], cells[1], line) if len(cells) == 2 else None


def _statement(key: str, value: str, line: str) -> Statement:
    plain = re.sub(r"[(\[].*[)\]]|[\W_]", "", key.lower())
    return Statement(plain, value.partition(" #")[0].strip(' ,;"'), line)


def _values(stated: Sequence[Statement], key: str) -> list[str]:
    return [item.value for item in stated if item.value and re.fullmatch(key, item.key)]


def titled(table: RawTable, rows: Sequence[Row]) -> RawTable:
    """The table with all that its title block and the heading of its stamps say."""
    stated = [item for item in statements(rows) if _ANY_KEY.fullmatch(item.key)]
    lines = [" ".join(row.cells)[:_LONGEST_LINE].lower() for row in rows]
    headed = (stated_zone(f"{c.name} {c.unit}") for c in table.columns if c.is_stamp)
    zone = next(filter(None, headed), None) or _zone(stated, rows)
    start, is_exact = _start(stated, zone)
    units = {unit.replace("^", "") for unit in _values(stated, _UNIT)}
    station, event = _values(stated, "stationcode"), _values(stated, "event(name|id)")
    return replace(
        table,
        fs=next(filter(None, map(_rate, lines)), None),
        stated_rows=next((int(m[1]) for m in map(_COUNT.search, lines) if m), None),
        start_time=start,
        clock_s=start.replace(tzinfo=start.tzinfo or UTC).timestamp()
        if start and is_exact
        else None,
        zone=zone,
        unit=next(
            (u for u in units if len(units) == 1 and (is_unit(u) or condition_unit(u))), None
        ),
        missing_code=next(map(to_number, filter(is_number, _values(stated, _MISSING))), None),
        event=(*station, *event) if station and event else (),
    )


def stated_names(rows: Sequence[Row], width: int) -> list[str]:
    """From a list, as in `Columns: time, U, N`, or from a line for each, as in `CH0_ID = U`."""
    stated = list(statements([row for row in rows if _MARK.search(" ".join(row.cells))]))
    listed = [re.sub(r"\([-+]\)", "", value) for value in _values(stated, _NAMES)]
    lists = [
        re.findall(name, text)
        for text in reversed(listed)
        for name in (r"[^\s,;](?:[^,;]*[^\s,;])?", r"[^\s,;]+(?: [(\[][^()\[\]]*[)\]])?")
    ]
    lists.append(_values(stated, r"(ch(an(nel)?)?|col(umn)?)\d+(id|name)?"))
    fitting = (names for names in lists if len(set(names)) == len(names) == width)
    found = next((names for names in fitting if not any(map(is_value, names))), [])
    some = ["".join(_values(stated, f"ch{index}id")[:1]) for index in range(width)]
    return found or (some if any(some) else [])


@lru_cache(1024)
def _rate(line: str) -> float | None:
    if match := _RATE.search(line):
        unit = match[4] or match[1] or match[2] or ""
        return float(match[3].replace(",", ".")) * (1e3 if unit.startswith("k") else 1)
    if match := _STEP.search(line):
        size = time_size(match[1] or match[2] or match[4]) or 1.0
        return rate_of_step(float(match[3].replace(",", ".")) * size)
    return None


def _zone(stated: Sequence[Statement], rows: Sequence[Row]) -> tzinfo | None:
    """An offset comes first: a service that gives both keeps to it through summer time."""
    for text in _values(stated, "utcoffsetseconds"):
        if re.fullmatch(r"-?\d{1,5}", text) and int(text) in range(-14 * 3600, 15 * 3600, 900):
            return timezone(timedelta(seconds=int(text)))
    lines = (" ".join(row.cells)[:_LONGEST_LINE] for row in rows)
    said = [zone for line in lines if " in " in line for zone in _ZONE_SENTENCE.findall(line)]
    keyed = _values(stated, _ZONE)
    return next(filter(None, map(stated_zone, [*keyed, *said])), None)


def _start(stated: Sequence[Statement], zone: tzinfo | None) -> tuple[datetime | None, bool]:
    """And whether it is said to be the start, to a fraction of a second. A day alone is none."""
    for key in (_START, f"{_START}|{_DATE}"):
        items = [item for item in stated if re.fullmatch(key, item.key)]
        halves = (b._replace(value=f"{a.value} {b.value}") for a, b in pairwise(items))
        for _, value, line in (*items, *halves):
            text = _SIX_NUMBERS.sub(_as_stamp, re.sub(r"[,;]? +", " ", value))
            column = stamp_column(Column(first=text), ())
            if not is_stamp(text) or not _TIME_OF_DAY.search(text) or column.other_dates_s:
                continue
            with suppress(ValueError):
                if (seconds := read_stamp(text, column.date_order)) > 1e8:
                    shown = column.zone or stated_zone(_MARK.split(line)[0]) or zone
                    start = in_zone(in_zone(from_seconds(seconds), column.zone and UTC), shown)
                    return start, key == _START and bool(_FRACTION.search(text))
    return None, False


def _as_stamp(numbers: re.Match[str]) -> str:
    *parts, fraction = numbers.groups()
    return "{}-{:02}-{:02} {:02}:{:02}:{:02}".format(*map(int, parts)) + (fraction or ".0")
