""".npy and .npz. Read in pieces, not mapped: mapped pages would count as the process's memory."""

import math
import warnings
from dataclasses import dataclass, replace
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from pydependshm.errors import InputError
from pydependshm.recordings.discover.containers import InputFile, zip_members
from pydependshm.recordings.formats.memory import check_array, note_orientation
from pydependshm.recordings.formats.variables import assemble, from_arrays, from_shape
from pydependshm.recordings.limits import check_memory
from pydependshm.recordings.tables.table import RawTable


@dataclass(frozen=True)
class _Header:
    shape: tuple[int, ...]  # as stored: the last axis varies fastest
    is_fortran: bool
    dtype: np.dtype[Any]
    offset: int

    @property
    def size(self) -> int:
        return math.prod(self.shape) * self.dtype.itemsize


def _read_header(file: IO[bytes]) -> _Header:
    major, _ = np.lib.format.read_magic(file)
    parse = (
        np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0
    )
    with warnings.catch_warnings(action="ignore"):
        shape, is_fortran, dtype = parse(file)
    if min(shape, default=0) < 0:
        raise ValueError("a negative shape")
    return _Header(shape[::-1] if is_fortran else shape, is_fortran, dtype, file.tell())


def _refuse_objects(source: str) -> InputError:
    return InputError(
        f"{source}: it holds Python objects, and a pickle is never loaded because it can run "
        "code; save plain arrays of numbers"
    )


def read_tables(file: InputFile) -> list[RawTable]:
    if file.start(2) == b"PK":
        return _read_archive(file)
    with file.open() as raw:
        header = _read_header(raw)
    if header.dtype.hasobject:
        raise _refuse_objects(file.source)
    check_array(header.shape[:: -1 if header.is_fortran else 1], header.dtype, file.source)
    header = replace(header, shape=tuple(n for n in header.shape if n != 1) or (1,))
    shape = header.shape[::-1] if header.is_fortran else header.shape

    def fetch(raw: IO[bytes], index: tuple[slice, ...]) -> NDArray[Any]:
        return _slab(raw, header, index[::-1]).T if header.is_fortran else _slab(raw, header, index)

    variables = from_shape("", shape, header.dtype, fetch, {})
    note_orientation(shape, file.notes)
    if variables and (stored := file.stored_bytes - header.offset) < header.size:
        promised, channels = variables[0].samples, variables[0].channels
        items = stored // header.dtype.itemsize
        by_rows = header.shape[0] == promised and (
            header.shape[-1] != promised or not header.is_fortran
        )
        kept = items // channels if by_rows else max(items - (channels - 1) * promised, 0)
        if not kept:
            raise InputError(f"{file.source}: truncated: whole channels are lost")
        file.notes.add(f"truncated: {promised - kept:,} of {promised:,} samples are lost")
        variables = [replace(variable, samples=kept) for variable in variables]
    return assemble(variables, file.notes, file.patterns, file.open)


def _slab(raw: IO[bytes], header: _Header, index: tuple[slice, ...]) -> NDArray[Any]:
    def items(first: int, count: int) -> NDArray[Any]:
        raw.seek(header.offset + first * header.dtype.itemsize)
        return np.frombuffer(raw.read(count * header.dtype.itemsize), header.dtype)

    rows = range(*index[0].indices(header.shape[0]))
    if len(header.shape) == 1:
        return items(rows.start, len(rows))
    width = header.shape[1]
    columns = range(*index[1].indices(width))
    if len(columns) == width:
        return items(rows.start * width, len(rows) * width).reshape(-1, width)
    return np.stack([items(row * width + columns.start, len(columns)) for row in rows])


def _read_archive(file: InputFile) -> list[RawTable]:
    arrays: dict[str, NDArray[Any]] = {}
    pickled, size = [], 0
    for member in zip_members(file):
        name = member.source.removeprefix(f"{file.source}/").removesuffix(".npy")
        with member.open() as raw:
            header = _read_header(raw)
            if header.dtype.hasobject:
                pickled.append(name)
                continue
            size += header.size
            check_memory(size, file.source)
            stored = np.frombuffer(raw.read(header.size), header.dtype).reshape(header.shape)
        arrays[name] = stored.T if header.is_fortran else stored
    variables = from_arrays(arrays)
    if pickled and not variables:
        raise _refuse_objects(file.source)
    for name in pickled:
        file.notes.add(f"{name} is a pickle and is never loaded", "pickles")
    return assemble(variables, file.notes, file.patterns)
