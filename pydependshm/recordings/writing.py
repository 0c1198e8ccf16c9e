"""Recordings as CSV files that read back bit for bit."""

import csv
import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import BinaryIO

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.files import PathLike, atomic_write, spreadsheet_text


class CsvWriter:
    """Appends samples under `time_s` and the channels' names. A missing sample is an empty cell."""

    def __init__(self, file: BinaryIO, names: Sequence[str], fs: float, start_s: float) -> None:
        self._file, self._fs, self._start_s = file, fs, start_s
        self._rows = 0
        header = io.StringIO()
        csv.writer(header, lineterminator="\n").writerow(["time_s", *map(spreadsheet_text, names)])
        file.write(header.getvalue().encode())

    def write(self, block: FloatArray) -> None:
        import pyarrow as pa
        import pyarrow.csv

        rows = np.arange(self._rows, self._rows + len(block))
        self._rows += len(block)
        times = np.round(self._start_s + rows / self._fs, 12)
        columns = [_arrow_column(column) for column in (times, *block.T)]
        table = pa.Table.from_arrays(columns, names=[""] * len(columns))
        text = pa.BufferOutputStream()
        pyarrow.csv.write_csv(table, text, pyarrow.csv.WriteOptions(include_header=False))
        self._file.write(text.getvalue())


def _arrow_column(values: FloatArray) -> object:
    """From buffers, because `pyarrow.array` would import pandas."""
    import pyarrow as pa

    present = np.packbits(np.isfinite(values), bitorder="little")
    buffers = [pa.py_buffer(present), pa.py_buffer(np.ascontiguousarray(values, np.float64))]
    return pa.Array.from_buffers(pa.float64(), len(values), buffers)


@contextmanager
def csv_writer(
    path: PathLike, names: Sequence[str], fs: float, start_s: float = 0.0
) -> Iterator[CsvWriter]:
    """The file appears, whole, when the block ends without an error."""
    with atomic_write(path) as file:
        yield CsvWriter(file, names, fs, start_s)
