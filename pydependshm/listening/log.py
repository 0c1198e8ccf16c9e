"""A log is one JSON object a line, in UTF-8, only ever appended to. Times are the PC's, in UTC.

It holds the packets as well as the verdicts, so that a listener can go on where another stopped,
even in the middle of a round.

- `{"format": "dependshm-log", "version": 1, "baseline": N}` is the first line. N identifies the
  baseline and the scheme.
- `{"time", "packet"}` is a serial active message, in hexadecimal.
- `{"time", "round", "sensors", "modes", "structure", ...}` is a verdict. Of two for one round, the
  later holds.
- `{"time", "quiet": true}` says that the listener stopped waiting for absent motes.

A verdict is on disk before it is printed. A line torn by a crash is passed over with a warning.
Motes that are set up again count their rounds from 1 again, and need a new log.
"""

import json
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pydependshm.errors import InputError

FORMAT = "dependshm-log"
FORMAT_VERSION = 1
_LONGEST_LINE = 2**24

Entry = dict[str, Any]


def read_log(path: Path, tags: Sequence[int]) -> Iterator[Entry | None]:
    """The entries after the header, with None for a line that a crash left unreadable."""
    try:
        with path.open("rb") as file:
            lines = iter(lambda: file.readline(_LONGEST_LINE), b"")
            if first := next(lines, None):
                _check_header(path, _parse(first) or {}, tags)
            yield from map(_parse, lines)
    except OSError as error:
        raise InputError(f"{path}: cannot read the log: {error.strerror}") from error


def _parse(line: bytes) -> Entry | None:
    try:
        entry = json.loads(line)
    except (ValueError, RecursionError):
        return None
    return entry if isinstance(entry, dict) else None


def _check_header(path: Path, header: Entry, tags: Sequence[int]) -> None:
    if header.get("format") != FORMAT:
        raise InputError(f"{path}: not a log of `dependshm listen`")
    if header.get("version") != FORMAT_VERSION:
        raise InputError(
            f"{path}: log format {header.get('version')!r} is not the {FORMAT_VERSION} that this "
            "release reads; upgrade pydependshm"
        )
    if header.get("baseline") not in tags:
        raise InputError(f"{path}: this log was kept with another baseline or scheme")


@contextmanager
def append_log(path: Path, tag: int) -> Iterator[Callable[[Entry], None]]:
    """Yields `append(entry)`. A verdict is on disk, with all before it, when that returns."""

    def append(entry: Entry) -> None:
        with _writing(path):
            line = json.dumps(entry, allow_nan=False).encode() + b"\n"
            while line:
                line = line[file.write(line) :]
            if "packet" not in entry:
                os.fsync(file.fileno())

    with _writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        file = path.open("a+b", buffering=0)
    with file:
        with _writing(path):
            if not (size := file.seek(0, os.SEEK_END)):
                append({"format": FORMAT, "version": FORMAT_VERSION, "baseline": tag})
            elif file.seek(size - 1) and file.read(1) != b"\n":
                file.write(b"\n")  # ends a line that a crash tore
        yield append


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot write the log: {error.strerror}") from error
