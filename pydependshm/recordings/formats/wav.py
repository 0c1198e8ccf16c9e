"""WAV, through scipy. Whole-number samples become fractions of full scale."""

import math
import warnings

import scipy.io.wavfile

from pydependshm.arrays import FloatArray
from pydependshm.recordings.discover.containers import InputFile
from pydependshm.recordings.formats.variables import Variable, as_floats, assemble
from pydependshm.recordings.limits import check_memory
from pydependshm.recordings.tables.table import RawTable


def read_tables(file: InputFile) -> list[RawTable]:
    check_memory(file.stored_bytes, file.source)
    with file.open() as raw, warnings.catch_warnings(record=True, action="always") as complaints:
        fs, stored = scipy.io.wavfile.read(raw)
    if any("EOF" in str(complaint.message) for complaint in complaints):
        file.notes.add(f"truncated: all after {len(stored):,} samples is lost")
    scale = 1.0 if stored.dtype.kind == "f" else 2.0 ** (8 * stored.dtype.itemsize - 1)
    zero = scale if stored.dtype.kind == "u" else 0.0

    def read(handle: None, start: int, stop: int) -> FloatArray:
        return (as_floats(stored[start:stop]) - zero) / scale

    signal = Variable("", len(stored), math.prod(stored.shape[1:]), read, {"fs": fs})
    return assemble([signal], file.notes, ())
