"""Folders of files, planned from their paths and opened a group at a time.

    options = ReadOptions(fs, channels, ignore_clock, format, timezone, rename)
    for group in plan(sources, options, default_fs=..., names=..., on_skip=..., exclude=...):
        group.files   # absolute paths; none for an array
        group.time    # from those paths, or None; the groups of a folder come in order of time
        for stream in group.open():
            ...

A group is the files that may have been recorded at one time. `plan` opens a handful of files at
most, so groups can be sampled, or passed over as seen before. `open` gives a stream for each
recording in the group: files that lie side by side are merged, and a pause in a file ends a
recording. A group of files whose paths have no dates may grow as files arrive. Whichever groups are
opened, channels get the same names: those of `names`, a baseline's, wherever they can.
`reading.open_streams` is all the groups, opened at once.

Each stream has its `files`, `samples`, `start_time`, and an `output_name` such as
`2024-05-01/0010` for `DIR/<output_name>.csv`. Text is checked to its end when it is opened.

With `on_skip(file, reason)` and more than one file, a file that cannot be read is reported and
the rest go on, so `open` may give nothing. Otherwise it is an InputError. `exclude` names files
and folders that a walk passes over, such as the outputs.
"""

import os
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial
from pathlib import Path, PurePath
from typing import Any

from pydependshm.errors import InputError
from pydependshm.files import PathLike
from pydependshm.recordings.channels.matching import by_name
from pydependshm.recordings.channels.selection import (
    likely_accelerometers,
    renamed,
    select,
    worth_merging,
)
from pydependshm.recordings.channels.units import words
from pydependshm.recordings.clock.dates import in_zone
from pydependshm.recordings.clock.merging import recordings_of
from pydependshm.recordings.discover.containers import files_at
from pydependshm.recordings.discover.grouping import group_entries
from pydependshm.recordings.discover.loggers import (
    Logger,
    check_not_adrift,
    named_runs,
    side_by_side,
)
from pydependshm.recordings.discover.paths import (
    SUFFIXES,
    Entry,
    common_name,
    companions,
    entries_in,
    entries_of,
)
from pydependshm.recordings.formats import read_tables
from pydependshm.recordings.in_memory import streams_in_memory
from pydependshm.recordings.notes import listing
from pydependshm.recordings.options import ReadOptions, Request
from pydependshm.recordings.stream import Stream
from pydependshm.recordings.tables.to_streams import interpret

Source = Any  # a path, a list of paths to merge, an array, a DataFrame or a Recording
OnSkip = Callable[[str, str], None]

_STAGGER_S = 10.0  # sensors that start or stop this close together did so on one command
_STRAY_ROWS = 16
_NOTE_ROWS = 100  # a table this short, beside a far longer one, describes it


@dataclass(frozen=True, eq=False)
class Group:
    files: tuple[Path, ...]
    time: datetime | None
    open: Callable[[], list[Stream]]


def is_path(source: Source) -> bool:
    return isinstance(source, str | os.PathLike)


def plan(
    sources: Sequence[Source],
    options: ReadOptions,
    *,
    default_fs: float | None = None,
    names: Sequence[str] | None = None,
    on_skip: OnSkip | None = None,
    exclude: Collection[PathLike] = (),
) -> list[Group]:
    """The groups, in the order of their sources. `default_fs` serves a file that states no rate."""
    request = Request(options, default_fs, tuple(names or ()))
    paths = {at: source for at, source in enumerate(sources) if is_path(source)}
    groups = _Archive.of(paths, exclude, request, on_skip, False, len(sources) > 1) if paths else []
    for at, source in enumerate(sources):
        if isinstance(source, list | tuple) and source and all(map(is_path, source)):
            inner = _Archive.of(
                dict(enumerate(source)), exclude, request, on_skip, True, len(sources) > 1
            )
            groups += [(at, group) for _, group in inner]
        elif at not in paths:
            number = str(at + 1) if len(sources) > 1 else ""
            groups.append((at, Group((), None, partial(_open_in_memory, source, request, number))))
    return [group for _, group in sorted(groups, key=lambda pair: pair[0])]


def _open_in_memory(source: Source, request: Request, number: str) -> list[Stream]:
    streams = streams_in_memory(source, request)
    stem = PurePath(streams[0].source.removesuffix(".gz")).stem or "array"
    return _chosen(_numbered(streams, stem + number), request)


def _chosen(streams: Sequence[Stream], request: Request) -> list[Stream]:
    return [
        select(renamed(s, request.options.new_names), request.options.patterns) for s in streams
    ]


def _numbered(streams: Sequence[Stream], name: str) -> list[Stream]:
    if len(streams) == 1:
        return [replace(streams[0], output_name=name)]
    return [replace(s, output_name=f"{name}_{number}") for number, s in enumerate(streams, 1)]


def _noted(streams: list[Stream], notes: Sequence[str]) -> list[Stream]:
    return [*(replace(s, logs=(*s.logs, notes)) for s in streams[:1]), *streams[1:]]


@dataclass(eq=False)
class _Archive:
    entries: Sequence[Entry]
    request: Request
    on_skip: OnSkip | None
    as_one: bool  # the user gave the files as one recording
    is_batch: bool
    _tried: dict[Entry, Logger] = field(default_factory=dict)  # a pipe can be read only once

    def __post_init__(self) -> None:
        options = self.request.options
        beside = companions(self.entries, None if options.patterns else self.request.names)
        self.notes = []
        self._first_set: Sequence[Entry] = ()
        if named := [PurePath(e.source).name for e in beside if e.suffix != ".v3"]:
            self.notes.append(f"{PurePath(beside[0].source).parent}: not read: {listing(named)}")
        passed_over = set(beside)
        self.entries = [entry for entry in self.entries if entry not in passed_over]
        self._of_kind = Counter(words(entry.stem) for entry in self.entries)
        self._in_folder = Counter(entry.folder for entry in self.entries)

    @classmethod
    def of(
        cls,
        paths: dict[int, PathLike],
        exclude: Collection[PathLike],
        request: Request,
        on_skip: OnSkip | None,
        as_one: bool,
        is_batch: bool,
    ) -> list[tuple[int, Group]]:
        """Each group, after the place of its first source."""
        entries = entries_of(paths, exclude)
        archive = cls(entries, request, on_skip, as_one, is_batch or len(entries) > 1)
        used = {entry.argument for entry in entries if not entry.is_found}
        for at in paths.keys() - used - {entry.argument for entry in archive.entries}:
            archive.skip(str(paths[at]), InputError(f"{paths[at]}: it holds no recording"))
        sets = archive.sets()
        archive.settle_names(sets)
        return [
            (
                entries[0].argument,
                Group(
                    tuple(entry.path for entry in entries),
                    in_zone(date.time, request.options.zone)
                    if (date := entries[0].date).is_sure
                    else None,
                    partial(archive.open, entries, () if index else archive.notes),
                ),
            )
            for index, entries in enumerate(sets)
        ]

    def skip(self, source: str, error: InputError) -> None:
        if self.on_skip is None or not self.is_batch:
            raise error
        self.on_skip(source, str(error).removeprefix(source).lstrip(":, "))

    def sets(self) -> list[list[Entry]]:
        """The files that may lie side by side."""
        sets = group_entries(self.entries, self._try, len(self.request.names), self.as_one)
        self._first_set = next((entries for entries in sets if len(entries) > 1), ())
        return sets

    def _try(self, entry: Entry) -> Logger:
        if entry not in self._tried:
            self._tried[entry] = replace(self, entries=(), on_skip=None)._logger(entry)
        return self._tried[entry]

    def settle_names(self, sets: Sequence[list[Entry]]) -> None:
        """With no baseline to go by, the fullest group names the channels for all."""
        fullest = max(sets, key=len, default=[])
        is_bundled = any(entry.suffix == ".zip" for entry in fullest)
        if len(sets) > 1 and len(fullest) > 1 and not self.request.names and not is_bundled:
            with suppress(InputError):
                quiet = replace(self, entries=(), on_skip=lambda file, reason: None)
                streams = [
                    renamed(s, self.request.options.new_names) for s in quiet.streams(fullest)
                ]
                if 0 < len(streams) < len(fullest):
                    names = max((stream.names for stream in streams), key=len)
                    self.request = replace(self.request, names=names)

    def open(self, entries: Sequence[Entry], notes: Sequence[str]) -> list[Stream]:
        chosen, streams, notes = [], self.streams(entries), list(notes)
        for stream in streams:
            if (stream.samples or 0) < _STRAY_ROWS and any(
                s.source == stream.source and (s.samples or 0) > 20 * _STRAY_ROWS for s in streams
            ):
                notes.append(f"{stream.source}: a run of only {stream.samples} samples is left out")
                continue
            try:
                self._check_kind(stream, next(e for e in entries if e.path in stream.files))
                chosen += _chosen([stream], self.request)
            except InputError as error:
                self.skip(stream.source, error)
        return _noted(chosen, notes)

    def _check_kind(self, stream: Stream, entry: Entry) -> None:
        """A weather station's odd file among an archive's is no recording."""
        is_odd = entry.is_found and 2 * self._of_kind[words(entry.stem)] < len(self.entries)
        is_asked = self.request.options.patterns or by_name(stream.names, self.request.names)
        if is_odd and not is_asked and not likely_accelerometers(stream.kinds):
            raise InputError(f"{stream.source}: no channel looks like an accelerometer")

    def _logger(self, entry: Entry) -> Logger:
        if known := self._tried.get(entry):
            return Logger(entry, known.runs, self.request)
        files = [entry.member] if entry.member else files_at(Path(entry.source))
        options = self.request.options
        if len(files) == 1:
            tables = read_tables(files[0], options.patterns, options.format)
            runs = interpret(tables, self.request, entry.date)
        else:
            inner = _Archive(entries_in(entry, files), self.request, self.on_skip, True, True)
            sets = inner.sets()
            inner.settle_names(sets)
            runs = _noted([s for entries in sets for s in inner.streams(entries)], inner.notes)
            if not runs:
                raise InputError(f"{entry.source}: it holds no recording")
        if len(files) == 1 or len(runs) == 1:
            runs = _numbered([replace(run, source=entry.source) for run in runs], entry.output_name)
        return Logger(entry, [replace(run, files=(entry.path,)) for run in runs], self.request)

    def streams(self, entries: Sequence[Entry]) -> list[Stream]:
        loggers, failures = [], {}
        for entry in entries:
            try:
                loggers.append(self._logger(entry))
            except InputError as error:
                failures[entry] = error
        longest = max((run.samples or 0 for logger in loggers for run in logger.runs), default=0)
        unread = [logger.entry for logger in loggers if _is_note(logger, longest)]
        loggers = [logger for logger in loggers if logger.entry not in unread]
        for entry, failure in failures.items():
            # Earthquake records come with descriptions of the station and the event.
            if (
                entry.is_found
                and loggers
                and all(x.runs[0].triggered and x.entry.suffix != entry.suffix for x in loggers)
            ):
                unread.append(entry)
            else:
                self.skip(entry.source, failure)
        streams = []
        for members in side_by_side(loggers, self.as_one) if len(loggers) > 1 else [loggers]:
            try:
                if len(members) == 1:
                    check_not_adrift(members[0], loggers)
                streams += self._merged(members) if len(members) > 1 else named_runs(members)
            except InputError as error:
                self.skip(members[0].entry.source, error)
        notes = [f"{entry.source}: not read, as it is no recording" for entry in unread]
        return _noted(streams, notes) if notes else streams

    def _merged(self, loggers: Sequence[Logger]) -> list[Stream]:
        entries = [logger.entry for logger in loggers]
        first = entries[0]
        source = common_name([SUFFIXES.sub("", entry.source) for entry in entries])
        name = common_name([entry.output_name for entry in entries])
        is_all = all(entry.folder == first.folder and entry.is_found for entry in entries)
        if is_all and len(entries) == self._in_folder[first.folder]:
            source = str(PurePath(first.source).parent)
            name = first.output_name.rpartition("/")[0] or first.path.parent.resolve().name
        notes = []
        if not loggers[0].runs[0].triggered:
            if first in self._first_set:  # the rest are alike
                notes.append(f"{source}: {len(loggers)} files are merged as one recording")
            if not any(logger.has_epoch for logger in loggers):
                notes.append(
                    f"{source}: the clocks cannot be aligned, as each file counts from its own "
                    "start; they are taken to have started together, and if they did not, "
                    "comparing the sensors means nothing"
                )
        runs = worth_merging(named_runs(loggers), self.request)
        recordings = [
            replace(stream, source=source) for stream in recordings_of(runs, source, _STAGGER_S)
        ]
        return _noted(_numbered(recordings, name), notes)


def _is_note(logger: Logger, longest: int) -> bool:
    run = logger.runs[0]
    is_short = (run.samples or 0) < min(_NOTE_ROWS, longest / 20)
    return logger.entry.is_found and run.clock_s is None and is_short
