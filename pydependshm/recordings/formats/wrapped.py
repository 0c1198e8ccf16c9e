"""One channel whose samples run along each line and on into the next, as in PEER's records."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.errors import InputError
from pydependshm.recordings.clock.step import rate_of_step
from pydependshm.recordings.discover.containers import InputFile
from pydependshm.recordings.formats.text import decode
from pydependshm.recordings.formats.text.cells import Row, is_number
from pydependshm.recordings.formats.text.title import titled
from pydependshm.recordings.limits import check_memory
from pydependshm.recordings.notes import Notes
from pydependshm.recordings.tables.table import Column, RawTable, table_of

_OLD_PEER_SIZE = re.compile(r"(?i) *(\d+) +(\d*\.\d+) +npts, *dt")
_SEPARATOR = re.compile(r"[\s,;]+|(?<=\d)(?=-)")
_TITLE_LINES = 200
_MEMORY_A_BYTE = 12


def all_lines(file: InputFile) -> list[str]:
    """The last is empty unless the file breaks off."""
    file = file.seekable()
    check_memory(_MEMORY_A_BYTE * file.stored_bytes, file.source)
    return decode(b"".join(file.pieces())).split("\n")


def numbers(cells: Sequence[str], line: int, notes: Notes) -> list[float]:
    try:
        return list(map(float, cells))
    except ValueError as error:
        cell = str(error).partition(": ")[2][:40]
        raise InputError(f"{notes.source}, line {line}: {cell} is not a number") from error


def counted(values: FloatArray, stated: int, notes: Notes) -> FloatArray:
    """The values that a header has counted. Zeros may fill the last line."""
    if not len(values) or not stated or values[stated:].any():
        raise InputError(f"{notes.source}: it states {stated:,} samples but holds {len(values):,}")
    if len(values) < stated:
        notes.add(f"truncated: {stated - len(values):,} of {stated:,} samples are lost")
    return values[:stated]


def _cells(line: str) -> list[str]:
    return list(filter(None, _SEPARATOR.split(line)))


def read_tables(file: InputFile) -> list[RawTable]:
    lines, notes = all_lines(file), file.notes
    head = list(map(_cells, lines[: min(_TITLE_LINES, max(len(lines) - 2, 4))]))
    worded = (at for at, cells in enumerate(head, 1) if not all(map(is_number, cells)))
    first = max(worded, default=0)
    title = [Row(number, [line]) for number, line in enumerate(lines[:first], 1)]
    stated = titled(table_of(np.empty(0), [Column()], notes), title)
    count, fs = stated.stated_rows, stated.fs
    if first and (old := _OLD_PEER_SIZE.match(lines[first - 1])):
        count, fs = int(old[1]), rate_of_step(float(old[2]))
    values: list[float] = []
    for number, line in enumerate(lines[first:], first + 1):
        cells = _cells(line)
        if number == len(lines) and len(values) + len(cells) < (count or 0):
            cells = cells[:-1]  # the file breaks off, perhaps within a number
        values += numbers(cells, number, notes)
    samples = counted(np.array(values), len(values) if count is None else count, notes)
    event = component = ""
    if file.format == "peer" and first > 2 and "," in lines[1]:
        event, _, component = re.sub(r"\([^()]*\)", "", lines[1]).rpartition(",")
    unit = re.search(r"units of +([\w/]+)", "\n".join(lines[:first]).lower())
    column = Column(
        component.strip() or None,
        unit[1].replace("sec", "s") if unit else None,
        direction=component.strip().lower() or None,
    )
    table = table_of(
        samples, [column], notes, fs=fs, unit=stated.unit, start_time=stated.start_time
    )
    return [replace(table, event=(event,)) if file.format == "peer" else table]
