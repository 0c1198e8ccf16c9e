"""One module a format. Each has `read_table(file, notes, patterns)` and loads only when needed."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import replace
from importlib import import_module

from pydependshm.errors import InputError
from pydependshm.recordings.containers import InputFile, as_input_errors, zip_members
from pydependshm.recordings.notes import Notes
from pydependshm.recordings.table import Chunk, Table

_Reader = Callable[[InputFile, Notes, Sequence[str]], Table | list[Table]]

_SIGNATURES = (
    (rb"\x93NUMPY", "numpy_files", "a NumPy file"),
    (rb"\x89HDF\r\n|MATLAB 7\.3", "hdf5", "an HDF5 file"),
    (rb"MATLAB 5\.0", "matlab", "a MATLAB file"),
    (rb"PAR1", "parquet", "a Parquet file"),
    (rb"TDSm", "tdms", "a TDMS file"),
    (
        rb"(\xef\xbb\xbf)?\s*    -1 *\r?\n +\d+(b .*| *)\r?\n(?![-+.\d\s]{400})",
        "uff",
        "a Universal File",
    ),
    (rb"[\d \0]{6}[DRQM][ \0][\w ]{12}[\0-\xff]?[\x07\x08]", "mseed", "a miniSEED file"),
    (rb"(?i)\s*(un)?corrected accelerogram", "strong_motion", "a CSMIP record"),
    (rb"(?i)(.*\n){0,9}.*\bnpts\b.*\bdt\b", "strong_motion", "a PEER record"),
)
_BINARY_BY_SUFFIX = {
    ".mat": ("matlab", "a MATLAB file"),
    ".npy": ("numpy_files", "a NumPy file"),
    ".h5": ("hdf5", "an HDF5 file"),
    ".hdf5": ("hdf5", "an HDF5 file"),
    ".mseed": ("mseed", "a miniSEED file"),
}
_REFUSED = (
    (rb"\x80[\2-\5]", "a Python pickle, which is never loaded because it can run code"),
    (rb"\xd0\xcf\x11\xe0", "an old or password-protected Office file; save it as .xlsx or CSV"),
    (rb"TDSh", "only the index of a TDMS file; give the .tdms file"),
    (rb"version https://git-lfs", "a Git LFS pointer; fetch the file with `git lfs pull`"),
    (rb"(?s).{257}ustar", "a tar archive; unpack it and give the folder"),
    (rb"%PDF", "a PDF document, not a recording"),
)


def _format_of(file: InputFile) -> tuple[str, str]:
    """By content, since names such as .dat say nothing."""
    start = file.start(4096)
    if not start:
        raise InputError(f"{file.source}: the file is empty")
    for signature, what in _REFUSED:
        if re.match(signature, start):
            raise InputError(f"{file.source}: it is {what}")
    for signature, module, name in _SIGNATURES:
        if re.match(signature, start):
            return module, name
    if start.startswith(b"PK"):
        if all(member.source.endswith(".npy") for member in zip_members(file)):
            return "numpy_files", "a NumPy archive"
        return "workbook", "an .xlsx workbook"
    if b"\0" in start and file.suffix in _BINARY_BY_SUFFIX:
        return _BINARY_BY_SUFFIX[file.suffix]
    return "delimited", "text"


def read_tables(file: InputFile, patterns: Sequence[str] = ()) -> list[Table]:
    """`patterns` pick among arrays that cannot be read together; they do not filter columns."""
    with as_input_errors(file.source, "a known format"):
        module, name = _format_of(file)
    reader: _Reader = import_module(f"{__name__}.{module}").read_table
    with as_input_errors(file.source, name) if module != "delimited" else nullcontext():
        found = reader(file, Notes(file.source), patterns)
    tables = found if isinstance(found, list) else [found]
    return tables if module == "delimited" else [_guarded(table, name) for table in tables]


def _guarded(table: Table, name: str) -> Table:
    def chunks() -> Iterator[Chunk]:
        with as_input_errors(table.source, name):
            yield from table.chunks()

    return replace(table, chunks=chunks)
