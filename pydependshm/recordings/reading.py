"""Files, folders, arrays and DataFrames to recordings."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pydependshm.errors import InputError
from pydependshm.recordings.channels.selection import Patterns, as_patterns, select
from pydependshm.recordings.clock.merging import belong_together, common_source, merge
from pydependshm.recordings.clock.rate import RateOptions, settle_rate
from pydependshm.recordings.containers import InputFile, files_at
from pydependshm.recordings.formats import read_tables
from pydependshm.recordings.formats.memory import table_of
from pydependshm.recordings.interpreting import interpret
from pydependshm.recordings.notes import listing
from pydependshm.recordings.recording import Recording
from pydependshm.recordings.stream import Stream, default_names, spans

Source = Any  # a path, a list of paths to merge, an array, a DataFrame or a Recording

_NOT_RECORDINGS = (
    ".md",
    ".pdf",
    ".png",
    ".jpg",
    ".toml",
    ".json",
    ".html",
    ".py",
    ".m",
    ".ini",
    ".tdms_index",
    ".v3",
)
_COMPANIONS = ("readme", "license", "licence", "layout", "notes", "device", "time")


def read(
    source: Source,
    *,
    fs: float | None = None,
    channels: Patterns = None,
    ignore_clock: bool = False,
) -> Recording:
    """Read a whole recording into memory.

    `source` is a file, an array, a DataFrame, or one file a sensor as a folder, a zip or a list.
    `fs` is the rate in Hz of a source that states none. `channels` are names or patterns; by
    default the accelerometers are taken. `ignore_clock` takes rows as evenly spaced, whatever
    their stamps. What was skipped or assumed is in the result's `notes`.
    """
    return open_stream(source, fs=fs, channels=channels, ignore_clock=ignore_clock).load()


def open_stream(
    source: Source,
    *,
    fs: float | None = None,
    channels: Patterns = None,
    default_fs: float | None = None,
    ignore_clock: bool = False,
) -> Stream:
    """As `read`, in bounded memory. `default_fs` serves a source that states no rate."""
    patterns = as_patterns(channels)
    return select(_open(source, RateOptions(fs, default_fs, ignore_clock), patterns), patterns)


def open_streams(
    sources: Sequence[Source],
    *,
    fs: float | None = None,
    channels: Patterns = None,
    default_fs: float | None = None,
    ignore_clock: bool = False,
    names: Sequence[str] | None = None,
) -> list[Stream]:
    """A stream for each source, or just one if they are one file a sensor.

    `names`, a baseline's, help to tell which.
    """
    patterns, options = as_patterns(channels), RateOptions(fs, default_fs, ignore_clock)
    streams = [_open(source, options, patterns) for source in sources]
    if all(map(_is_path, sources)) and belong_together(streams, names):
        streams = [_merged(streams)]
    return [select(stream, patterns) for stream in streams]


def _merged(members: Sequence[Stream]) -> Stream:
    files = tuple(file for member in members for file in member.files)
    return replace(merge(members, common_source(members)), files=files)


def _is_path(source: Source) -> bool:
    return isinstance(source, str | os.PathLike)


def _open(source: Source, options: RateOptions, patterns: Sequence[str]) -> Stream:
    if isinstance(source, Recording):
        return _stream_of(source, options)
    if _is_path(source):
        return _open_path(Path(source), options, patterns)
    if isinstance(source, list | tuple) and source and all(map(_is_path, source)):
        members = [_open_path(Path(path), options, patterns) for path in source]
        return members[0] if len(members) == 1 else _merged(members)
    return interpret(table_of(source, patterns), options)


def _is_companion(file: InputFile) -> bool:
    name = Path(file.source).name.lower()
    return name.endswith(_NOT_RECORDINGS) or name.partition(".")[0] in _COMPANIONS


def _open_path(path: Path, options: RateOptions, patterns: Sequence[str]) -> Stream:
    files = files_at(path)
    skipped = [file for file in files if _is_companion(file)] if len(files) > 1 else []
    members = [
        interpret(table, options)
        for f in files
        if f not in skipped
        for table in read_tables(f, patterns)
    ]
    if not members:
        raise InputError(f"{path}: it holds no recording")
    stream = (
        merge(members, str(path)) if len(members) > 1 else replace(members[0], source=str(path))
    )
    stream = replace(stream, files=(path.absolute(),))
    if not skipped:
        return stream
    note = f"{path}: not read: {listing([Path(file.source).name for file in skipped])}"
    return replace(stream, logs=(*stream.logs, [note]))


def _stream_of(recording: Recording, options: RateOptions) -> Stream:
    """A Recording is taken at its word: nothing is guessed."""
    data, count = np.asarray(recording.data, dtype=np.float64), len(recording.names)
    if data.ndim != 2 or not data.shape[1] == count == len(recording.units):
        raise InputError(
            f"{recording.source}: data of shape {data.shape} does not fit "
            f"{count} names and {len(recording.units)} units"
        )
    pieces = list(spans(len(data), count))
    return Stream(
        fs=settle_rate(recording.fs, options, recording.source),
        names=tuple(recording.names),
        units=tuple(recording.units),
        source=recording.source,
        chunks=lambda: (np.where(np.isinf(data[a:b]), np.nan, data[a:b]) for a, b in pieces),
        start_s=recording.start_s,
        samples=len(data),
        logs=(recording.notes,),
        files=recording.files,
        triggered=recording.triggered,
        start_time=recording.start_time,
        directions=recording.directions,
        locations=recording.locations,
        named=tuple(recording.names) != default_names(count),
    )
