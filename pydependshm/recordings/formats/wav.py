"""WAV, through scipy. Whole-number samples become fractions of full scale."""

import warnings
from collections.abc import Sequence

import numpy as np
import scipy.io.wavfile

from pydependshm.recordings.discover.containers import InputFile
from pydependshm.recordings.limits import check_memory
from pydependshm.recordings.notes import Notes
from pydependshm.recordings.stream import spans
from pydependshm.recordings.tables.table import Column, RawTable, numbered


def read_tables(file: InputFile, notes: Notes, patterns: Sequence[str]) -> list[RawTable]:
    file = file.seekable(notes)
    check_memory(file.stored_bytes, file.source)
    with file.open() as raw, warnings.catch_warnings(record=True, action="always") as complaints:
        fs, stored = scipy.io.wavfile.read(raw)
    if any("EOF" in str(complaint.message) for complaint in complaints):
        notes.add(f"truncated: all after {len(stored):,} samples is lost")
    data = stored[:, None] if stored.ndim == 1 else stored
    scale = 1.0 if data.dtype.kind == "f" else 2.0 ** (8 * data.dtype.itemsize - 1)
    zero = scale if data.dtype.kind == "u" else 0.0
    return [
        RawTable(
            columns=(Column(),) * data.shape[1],
            chunks=lambda: numbered(
                (data[start:stop].astype(np.float64) - zero) / scale
                for start, stop in spans(*data.shape)
            ),
            notes=notes,
            rows=len(data),
            fs=float(fs),
        )
    ]
