"""Excel workbooks, through openpyxl. Cells go the way of those in delimited text."""

import datetime
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any

import numpy as np
import openpyxl

from pydependshm.errors import InputError
from pydependshm.recordings.discover.containers import InputFile
from pydependshm.recordings.formats.text.cells import Row, is_number
from pydependshm.recordings.formats.text.grid import HEAD_ROWS, find_grid
from pydependshm.recordings.formats.text.rows import RowParser
from pydependshm.recordings.formats.text.sideways import is_sideways, read_sideways
from pydependshm.recordings.formats.text.stamps import stamp_column
from pydependshm.recordings.formats.text.title import titled
from pydependshm.recordings.limits import check_memory
from pydependshm.recordings.notes import listing
from pydependshm.recordings.tables.table import Chunk, RawTable

_CHUNK_ROWS = 4096


def _cell_text(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return "" if value is None else str(value).strip()


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # many writers state them wrongly
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        yield Row(number, [_cell_text(value) for value in values])


@contextmanager
def sheets(file: InputFile) -> Iterator[dict[str, Iterator[Row]]]:
    """The rows of each visible sheet."""
    with file.open() as raw, warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(raw, read_only=True, data_only=True, keep_links=False)
        try:
            yield {s.title: _rows(s) for s in book.worksheets if s.sheet_state == "visible"}
        finally:
            book.close()


def _padded(rows: Sequence[Row], width: int) -> list[Row]:
    """A sheet leaves out the empty cells at the end of a row."""
    return [Row(number, cells + [""] * (width - len(cells))) for number, cells in rows]


def read_tables(file: InputFile) -> list[RawTable]:
    """The workbook is read once and held: a sheet has a million rows at most, and reads slowly."""
    with sheets(file) as book:
        heads = {title: list(islice(rows, HEAD_ROWS)) for title, rows in book.items()}
        numeric = {
            title: sum(is_number(cell) for row in head for cell in row.cells)
            for title, head in heads.items()
        }
        if not any(numeric.values()):
            raise InputError(f"{file.source}: no sheet holds numbers")
        title = next(t for t, count in numeric.items() if count >= max(numeric.values()) / 2)
        if others := [other for other, count in numeric.items() if count and other != title]:
            file.notes.add(f"sheet {title} is read, and not {listing(others)}")
        width = max(len(row.cells) for row in heads[title])
        head = _padded(heads[title], width)
        if is_sideways(head):
            return [read_sideways(head, file.notes)]
        grid = find_grid(head, file.notes, ",", file.is_lenient)
        grid = grid.with_stamps(lambda column, at: stamp_column(column, _cells(file, title, at)))
        parser = RowParser(grid, file.notes, "row", file.is_lenient)
        chunks: list[Chunk] = [parser.parse([row for row in head if row.number >= grid.first])]
        while not parser.has_ended and (rows := list(islice(book[title], _CHUNK_ROWS))):
            chunks.append(parser.parse(_padded(rows, width)))
            check_memory(len(chunks) * _CHUNK_ROWS * width * np.float64().itemsize, file.source)
    table = RawTable(
        columns=grid.columns, chunks=lambda: iter(chunks), notes=file.notes, wordy=grid.wordy
    )
    return [titled(table, head[: grid.first - 1])]


def _cells(file: InputFile, title: str, index: int) -> Iterator[str]:
    with sheets(file) as book:
        yield from (cell for row in book[title] for cell in row.cells[index : index + 1])
