"""One module a format. Each has `read_tables(file, notes, patterns)` and loads only when needed.

A file gives a table for each set of channels that has a clock of its own, and for each run.
"""

import codecs
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from importlib import import_module

from pydependshm.errors import InputError
from pydependshm.recordings.containers import InputFile, as_input_errors, zip_members
from pydependshm.recordings.formats.registry import FORMATS, NOT_READ
from pydependshm.recordings.notes import Notes
from pydependshm.recordings.table import Chunk, Table

_Reader = Callable[[InputFile, Notes, Sequence[str]], list[Table]]

_SIGNATURES = {name: re.compile(f.signature) for name, f in FORMATS.items() if f.signature}
_NOT_READ = [(re.compile(signature), suffixes, what) for signature, suffixes, what in NOT_READ]


def _format_of(file: InputFile) -> str:
    """By content, since names such as .dat say nothing."""
    start = file.start(4096).removeprefix(codecs.BOM_UTF8)
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        start = start.decode("utf-16", "ignore").encode()
    if not start:
        raise InputError(f"{file.source}: the file is empty")
    suffix = file.suffix if b"\0" in start else None
    for signature, suffixes, what in _NOT_READ:
        if signature.match(start) or suffix in suffixes:
            raise InputError(f"{file.source}: it is {what}")
    for name, signature in _SIGNATURES.items():
        if signature.match(start):
            return name
    if start.startswith(b"PK\3\4"):
        return "numpy" if all(m.source.endswith(".npy") for m in zip_members(file)) else "xlsx"
    return next((name for name, form in FORMATS.items() if suffix in form.suffixes), "text")


def read_tables(file: InputFile, patterns: Sequence[str], told: str | None) -> list[Table]:
    """`patterns` pick among arrays that cannot be read together; they do not filter columns."""
    with as_input_errors(file.source, "a known format"):
        name = told or _format_of(file)
    module, title = FORMATS[name][:2]
    reader: _Reader = import_module(f"{__name__}.{module}").read_tables
    if name == "text":  # no library: any other exception is a bug, not bad input
        return reader(file, Notes(file.source), patterns)
    file = replace(file, format=name)
    with as_input_errors(file.source, title):
        return [_guarded(table, title) for table in reader(file, Notes(file.source), patterns)]


def _guarded(table: Table, title: str) -> Table:
    def chunks() -> Iterator[Chunk]:
        with as_input_errors(table.source, title):
            yield from table.chunks()

    return replace(table, chunks=chunks)
