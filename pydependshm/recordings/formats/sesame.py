"""The SESAME ASCII format of ambient-vibration surveys."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import numpy as np

from pydependshm.errors import InputError
from pydependshm.recordings.discover.containers import InputFile
from pydependshm.recordings.formats.wrapped import all_lines, counted, numbers
from pydependshm.recordings.notes import Notes
from pydependshm.recordings.tables.table import Column, Table, array_chunks


def read_tables(file: InputFile, notes: Notes, patterns: Sequence[str]) -> list[Table]:
    lines = all_lines(file, notes)
    first = next((at for at, line in enumerate(lines, 1) if line.startswith("####")), len(lines))
    stated = dict(re.findall(r"(?m)^(\w+) *= *([^#\n]*[^#\s])", "\n".join(lines[:first])))
    rows = {at: cells for at, line in enumerate(lines, 1) if at > first and (cells := line.split())}
    if not rows:
        raise InputError(f"{file.source}: it holds no samples after a line of ####")
    width, count = len(rows[min(rows)]), int(stated.get("NDAT", len(rows)))
    if len(rows) < count:
        rows.pop(len(lines), None)  # the file breaks off there
    if odd := [at for at, cells in rows.items() if len(cells) != width]:
        raise InputError(f"{file.source}, line {odd[0]}: it does not have {width} numbers")
    values = counted(
        np.array([numbers(cells, at, notes) for at, cells in rows.items()]), count, notes
    )
    start = None
    with suppress(KeyError, ValueError):
        year, month, day, hour, minute, second = map(float, stated["START_TIME"].split())
        start = datetime(int(year), int(month), int(day), tzinfo=UTC)
        start += timedelta(hours=hour, minutes=minute, seconds=second)
    return [
        Table(
            columns=tuple(
                Column(stated.get(f"CH{i}_ID"), stated.get("UNITS")) for i in range(width)
            ),
            chunks=lambda: array_chunks(values),
            notes=notes,
            rows=len(values),
            fs=float(stated.get("SAMP_FREQ", 0)) or None,
            clock_s=start.timestamp() if start else None,
            start_time=start.replace(tzinfo=None) if start else None,  # the format states no zone
        )
    ]
