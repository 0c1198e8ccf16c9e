"""Delimited text of any length, from loggers, LabVIEW, catman, phones and spreadsheets."""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from pydependshm.errors import InputError
from pydependshm.recordings.discover.containers import InputFile
from pydependshm.recordings.formats import serial_monitor
from pydependshm.recordings.formats.text.cells import Row, is_number
from pydependshm.recordings.formats.text.decoding import decode, decoder_for
from pydependshm.recordings.formats.text.fast import parse_regular
from pydependshm.recordings.formats.text.forms import recall_form, remember_form
from pydependshm.recordings.formats.text.grid import HEAD_ROWS, Grid, find_grid
from pydependshm.recordings.formats.text.rows import RowParser
from pydependshm.recordings.formats.text.sideways import is_sideways, read_sideways
from pydependshm.recordings.formats.text.splitting import find_delimiter, split, split_head
from pydependshm.recordings.formats.text.stamps import date_of, is_value, stamp_column
from pydependshm.recordings.formats.text.title import titled
from pydependshm.recordings.limits import MAX_CHANNELS, MAX_LINE_CHARACTERS, check_memory
from pydependshm.recordings.tables.table import Chunk, RawTable

FAST_FROM_CHARACTERS = 100_000  # below this, loading a compiled parser takes longer than it saves

_WIDE_CHARACTERS = 64 * MAX_CHANNELS  # a longer line is a channel, not a sample
_FORM_BYTES = (2**12, 2**15)  # the first is at hand, and holds most titles with their first rows
_COMPARED_LINES = 200
_MEMORY_A_CHARACTER = 4


def _line_ends(text: str) -> int:
    """Three times as fast as `str.count`."""
    return int(np.count_nonzero(np.frombuffer(text.encode(errors="replace"), np.uint8) == 10))


def _pieces(file: InputFile) -> Iterator[tuple[int, str]]:
    """Runs of whole lines, each with its first line's number. Only the last may lack its end."""
    decoder = decoder_for(file.start(4096))
    number, held, whole = 1, "", ""
    for content in file.pieces():
        text = decoder.decode(content)
        end = text.rfind("\n") + 1
        if end:
            number += _line_ends(whole)
            whole, held = held + text[:end], ""
            yield number, whole.replace("\ufeff", "")
        held += text[end:]
        if len(held) > MAX_LINE_CHARACTERS:
            number += _line_ends(whole)
            limit = f"{MAX_LINE_CHARACTERS:,} characters"
            raise InputError(f"{file.source}, line {number}: longer than the limit of {limit}")
    # A logger that loses power leaves zero bytes, and DOS left an end mark.
    if rest := (held + decoder.decode(b"", final=True)).rstrip("\0\x1a").replace("\ufeff", ""):
        yield number + _line_ends(whole), rest


def _head_lines(file: InputFile) -> list[str]:
    lines: list[str] = []
    for _, text in _pieces(file):
        if (
            not lines
            and len(re.findall(r"[\0-\x08\x0e-\x19]", text[:4096])) > len(text[:4096]) / 20
        ):
            raise InputError(f"{file.source}: not text, nor any format that can be read")
        lines += text.removesuffix("\n").split("\n", HEAD_ROWS)[: HEAD_ROWS - len(lines)]
        check_memory(_MEMORY_A_CHARACTER * sum(map(len, lines)), file.source)
        if len(lines) == HEAD_ROWS:
            break
    if not any(line.strip() for line in lines):
        raise InputError(f"{file.source}: the file is empty")
    return lines


def read_tables(file: InputFile) -> list[RawTable]:
    for size in _FORM_BYTES:
        first_piece = decode(file.start(size))
        if known := None if file.is_lenient else recall_form(first_piece):
            break
    if known:
        grid, delimiter = known
        head = split_head(first_piece.split("\n", grid.first - 1)[:-1], delimiter)
    else:
        lines = _head_lines(file)
        if serial_monitor.is_serial_log(lines):
            return serial_monitor.read_tables(file)
        delimiter = find_delimiter(lines)
        head = split_head([line[:_WIDE_CHARACTERS] for line in lines], delimiter)
        if is_sideways(head):
            rows = (Row(number, split(line, delimiter)) for number, line in enumerate(lines, 1))
            return [read_sideways(rows, file.notes)]
        grid = find_grid(head, file.notes, delimiter, file.is_lenient)
        if not list(file.notes) and not file.is_lenient:
            remember_form(first_piece, grid, delimiter)
    # One file of a run is worth the compiled parser, however small.
    fast_from = 0 if known else FAST_FROM_CHARACTERS
    stamps = partial(_stamps, file, grid, delimiter)
    grid = grid.with_stamps(lambda column, at: stamp_column(column, stamps(at)))
    chunks = partial(_chunks, file, grid, delimiter, fast_from)
    table = RawTable(
        columns=grid.columns, chunks=chunks, notes=file.notes, wordy=grid.wordy, place="line"
    )
    return [titled(table, [row for row in head if row.number < grid.first])]


def _data(file: InputFile, grid: Grid) -> Iterator[tuple[int, str]]:
    for number, text in _pieces(file):
        if number < grid.first:
            *skipped, text = text.split("\n", grid.first - number)
            number += len(skipped)
        if number >= grid.first and text:
            yield number, text


def _stamps(file: InputFile, grid: Grid, delimiter: str, at: int) -> Iterator[str]:
    """A column's cells. Of a piece that lies within one day, the first and the last will do."""
    for _, text in _data(file, grid):
        ends = [text[: text.find("\n")], text[text.rfind("\n", 0, -1) + 1 :].rstrip("\n")]
        first, last = (date_of("".join(split(line, delimiter)[at : at + 1])) for line in ends)
        for line in ends if first and first == last else text.split("\n"):
            yield from split(line, delimiter)[at : at + 1]


def _chunks(file: InputFile, grid: Grid, delimiter: str, fast_from: int) -> Iterator[Chunk]:
    parser = RowParser(grid, file.notes, "line", file.is_lenient)
    before = ""
    for number, text in _data(file, grid):
        if not text.endswith("\n") and _is_cut_off(text, before, grid, delimiter):
            lost = "so it and all that followed are lost"
            file.notes.add(f"truncated: line {number} breaks off, {lost}")
            return
        before = text
        chunk = None
        if len(text) >= fast_from and not parser.empty_rows:
            chunk = _parse_fast(text, number, grid, delimiter, parser)
        if chunk is None:
            lines = enumerate(text.removesuffix("\n").split("\n"), number)
            chunk = parser.parse([Row(at, split(line, delimiter)) for at, line in lines])
        yield chunk
        if parser.has_ended:
            return


def _parse_fast(
    text: str, number: int, grid: Grid, delimiter: str, parser: RowParser
) -> Chunk | None:
    values = parse_regular(text, grid, delimiter, parser.readers)
    if values is None:
        return None
    places = np.arange(number, number + _line_ends(text))
    if len(places) != len(values):
        places = number + np.flatnonzero([bool(line.strip()) for line in text.split("\n")])
    return Chunk(values, places) if len(places) == len(values) else None


def _digits_after_mark(cell: str) -> int:
    return len(re.split("[.,]", cell)[-1]) if re.search("[.,]", cell) else 0


def _is_cut_off(line: str, before: str, grid: Grid, delimiter: str) -> bool:
    """For a last line with no line end: does it stop short of how the others end?"""
    cells, last = split(line, delimiter), grid.fields[-1].index
    others = [split(other, delimiter) for other in before.rsplit("\n", _COMPARED_LINES)[1:]]
    others = [other for other in others if any(other)]
    if not others or not any(cells) or not re.match(r"[-+\d.]", next(filter(None, cells))):
        return False
    if len(cells) <= last:
        return len(cells) < min(map(len, others))
    if len(cells) > last + 1:
        return False
    endings = [other[last] for other in others if len(other) > last]
    if not cells[last] or not is_value(cells[last]):
        return cells[last] not in endings and not cells[last].isalpha()
    numbers = [ending for ending in endings if is_number(ending)]
    if all("e" in ending.lower() for ending in numbers) and "e" not in cells[last].lower():
        return bool(numbers)
    lengths = sorted(map(_digits_after_mark, numbers)) or [0]
    is_fixed = lengths[0] == lengths[-1]
    # Free formats drop trailing zeros, so there a cell must be well short of all others.
    return _digits_after_mark(cells[last]) < lengths[0] - (0 if is_fixed else 2)
