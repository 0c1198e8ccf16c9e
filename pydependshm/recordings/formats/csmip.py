"""Volumes 1 and 2 of California's Strong Motion Instrumentation Program, old and new."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.errors import InputError
from pydependshm.recordings.clock.step import rate_of_step
from pydependshm.recordings.discover.containers import InputFile
from pydependshm.recordings.formats.wrapped import all_lines, counted, numbers
from pydependshm.recordings.limits import check_channel_count
from pydependshm.recordings.notes import Notes
from pydependshm.recordings.tables.table import Column, Table, array_chunks

_NUMBER = r"(\d*\.?\d+(?:e[-+]?\d+)?)"
_CHANNEL_START = re.compile(r"(?im)^(corrected accelerogram|uncorrected accelerogram data)")
_VOLUME_2 = re.compile(rf"(?i) *(\d+) points of acc\w* data equally spaced at +{_NUMBER} +sec(.*)")
_VOLUME_1 = re.compile(rf"(?i) *(\d+) +accelerogram points at +{_NUMBER} +pts/sec(.*)")
_CHANNEL = re.compile(r"(?i)chan +(\d+): *(\d+ +deg|\w*)")
_START_TIME = re.compile(
    r"(?i)(?:start|trigger) time: *(\d\d?)[/-] ?(\d\d?)[/-] ?(\d\d|\d{4}),? +(\d\d?): ?(\d\d?)"
    r"(?:: ?(\d\d?(?:\.\d*)?))?\S* *(UTC|GMT)?"
)
_FILM_HEADER_LINES = 27  # 13 of text, 7 of whole numbers and 7 of reals
_FILM_FS = 200.0  # the density at which film was digitised


def read_tables(file: InputFile, notes: Notes, patterns: Sequence[str]) -> list[Table]:
    lines = all_lines(file, notes)
    marked = [at for at, line in enumerate(lines) if _CHANNEL_START.match(line)]
    # The second line of a corrected record names the uncorrected one that it came from.
    starts = [at for at in marked if at - 1 not in marked]
    if not starts:
        raise InputError(f"{file.source}: it has no CSMIP header")
    check_channel_count(len(starts), file.source)
    ends = [*starts[1:], len(lines)]
    return [_csmip(lines[a:b], a + 1, notes) for a, b in zip(starts, ends, strict=True)]


def _csmip(lines: Sequence[str], number: int, notes: Notes) -> Table:
    """One channel, whose first line has this `number` in the file."""
    header = "\n".join(lines[:13])
    if not (channels := _CHANNEL.findall(header)):
        raise InputError(f"{notes.source}, line {number}: the header names no channel")
    recorder_channel, direction = channels[-1]
    # A station may have several recorders, each of which counts its channels from 1.
    station_channel = _found(r"sta chn: *(\d+)", header) or recorder_channel
    for at, line in enumerate(lines[:60], 1):
        if stated := _VOLUME_2.match(line) or _VOLUME_1.match(line):
            is_corrected = stated.re is _VOLUME_2
            fs = rate_of_step(float(stated[2])) if is_corrected else float(stated[2])
            width = int(_found(r"\(\d+[fe]([1-9]\d?)\.", stated[3]) or 9 + is_corrected)
            unit = _found(r"(?:units of|units:|\bin(?! units)) +([\w/]+)", stated[3])
            values = _fields(lines[at:], width, number + at, notes)
            values = counted(values, int(stated[1]), notes)
            break
    else:
        fs, unit, values = _FILM_FS, "g", _film(lines, header, number, notes)
    if unit.lower() == "g/10":
        unit, values = "g", values / 10
    column = Column(
        f"chan{int(station_channel)}",
        unit.lower().replace("sec/sec", "s2").replace("sec", "s") or None,
        direction=" ".join(direction.lower().split()) or None,
        location=_found(r"location: *(.*\S)", header) or None,
    )
    station = _found(r"station no\. *(\w+)", header)
    start = _start_time(header)
    return Table(
        columns=(column,),
        chunks=lambda: array_chunks(values[:, None]),
        notes=notes,
        rows=len(values),
        fs=fs,
        clock_s=start.timestamp() if start else None,
        start_time=start,
        event=f"station {station}" if start else " ".join([*lines[2:4], station]),
    )


def _found(pattern: str, text: str) -> str:
    match = re.search(pattern, text, re.IGNORECASE)
    return match[1] if match else ""


def _start_time(header: str) -> datetime | None:
    """Some recorders know the minute only."""
    if (match := _START_TIME.search(header)) and match[7]:
        month, day, year, hour, minute = map(int, match.groups()[:5])
        year += 0 if year > 99 else 1900 if year >= 60 else 2000
        with suppress(ValueError):
            start = datetime(year, month, day, hour, minute, tzinfo=UTC)
            return start + timedelta(seconds=float(match[6] or 0))
    return None


def _film(lines: Sequence[str], header: str, number: int, notes: Notes) -> FloatArray:
    """An old volume 1 holds pairs of time and value, picked from a trace at uneven steps."""
    count = _found(r"no\. of points *= *(\d+)", header)
    unit = _found(r"accel are sec and (g(?:/10)?)", header)
    if not count or not unit:
        raise InputError(f"{notes.source}, line {number}: the header announces no accelerations")
    fields = _fields(lines[_FILM_HEADER_LINES:], 7, number + _FILM_HEADER_LINES, notes)
    times, values = counted(fields[: len(fields) // 2 * 2].reshape(-1, 2), int(count), notes).T
    if not (np.diff(times) >= 0).all() or not 0 < times[-1] < len(times):
        raise InputError(f"{notes.source}, line {number}: the times of this channel do not rise")
    notes.add(f"its digitised points are joined by straight lines and read at {_FILM_FS:g} Hz")
    ticks = np.arange(round(times[-1] * _FILM_FS) + 1) / _FILM_FS
    return np.asarray(np.interp(ticks, times, values)) / (10 if "/" in unit else 1)


def _fields(lines: Sequence[str], width: int, number: int, notes: Notes) -> FloatArray:
    """Fields of a fixed width, which may touch, up to the line that ends them."""
    values: list[float] = []
    for at, line in enumerate(map(str.rstrip, lines)):
        if line.startswith("/&") or "points of" in line.lower() or "end of" in line.lower():
            break
        if len(line) % width and any(lines[at + 1 :]):
            raise InputError(
                f"{notes.source}, line {number + at}: not fields of {width} characters"
            )
        cells = [line[end - width : end] for end in range(width, len(line) + 1, width)]
        values += numbers(cells, number + at, notes)
    return np.array(values)
