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
recording. Whichever groups are opened, channels get the same names: those of `names`, a
baseline's, wherever they can. `reading.open_streams` is all the groups, opened at once.

Each stream has its `files`, `samples`, `start_time`, and an `output_name` such as
`2024-05-01/0010` for `DIR/<output_name>.csv`. Text is checked to its end when it is opened.

With `on_skip(file, reason)` and more than one file, a file that cannot be read is reported and
the rest go on, so `open` may give nothing. Otherwise it is an InputError. `exclude` names files
and folders that a walk passes over, such as the outputs.
"""

import os
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import partial
from itertools import islice, pairwise
from pathlib import Path, PurePath
from statistics import median
from typing import Any

from pydependshm.errors import InputError
from pydependshm.files import PathLike
from pydependshm.recordings.channels.selection import renamed, select, worth_merging
from pydependshm.recordings.clock.dates import in_zone
from pydependshm.recordings.clock.merging import recordings_of
from pydependshm.recordings.containers import files_at
from pydependshm.recordings.formats import read_tables
from pydependshm.recordings.in_memory import streams_in_memory
from pydependshm.recordings.interpreting import interpret
from pydependshm.recordings.loggers import (
    Logger,
    are_side_by_side,
    check_not_adrift,
    named_runs,
    overlap,
    side_by_side,
    were_given_together,
)
from pydependshm.recordings.notes import listing
from pydependshm.recordings.options import ReadOptions, Request
from pydependshm.recordings.paths import (
    SUFFIXES,
    Entry,
    common_name,
    companions,
    entries_in,
    entries_of,
)
from pydependshm.recordings.stream import Stream

Source = Any  # a path, a list of paths to merge, an array, a DataFrame or a Recording
OnSkip = Callable[[str, str], None]

_FEW_FILES = 64  # so few can all be opened, to let their clocks decide
_SAME_START_S = 60.0  # for files whose names do not show how often they come
_STAGGER_S = 10.0  # sensors that start or stop this close together did so on one command
_STRAY_ROWS = 16
_TRIED_PAIRS = 3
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
    _verdicts: dict[Hashable, bool] = field(default_factory=dict)

    def __post_init__(self) -> None:
        options = self.request.options
        beside = companions(self.entries, None if options.patterns else self.request.names)
        self.notes = []
        self._first_set: Sequence[Entry] = ()
        if named := [PurePath(e.source).name for e in beside if e.suffix != ".v3"]:
            self.notes.append(f"{PurePath(beside[0].source).parent}: not read: {listing(named)}")
        passed_over = set(beside)
        self.entries = [entry for entry in self.entries if entry not in passed_over]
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
        place = {entry: index for index, entry in enumerate(self.entries)}
        sets = [part for entries in _by_time(self.entries) for part in self._divided(entries)]
        for entries in sets:
            entries.sort(key=place.__getitem__)
        sets.sort(key=lambda s: (s[0].argument, _seconds(s[0]), place[s[0]]))
        self._first_set = next((entries for entries in sets if len(entries) > 1), ())
        return sets

    def _divided(self, entries: list[Entry]) -> list[list[Entry]]:
        """By the number in their names, or by folder, if a pair shows that such files follow."""
        if len(entries) < 3:
            return [entries]
        if self._are_whole(entries):
            return [[entry] for entry in entries]
        series = _grouped(
            [e for e in entries if e.serial[1] is not None], lambda e: (e.folder, e.serial[0])
        )
        longest = max(series, key=len, default=[])
        numbers = _grouped(entries, lambda entry: entry.serial[1])
        if (
            len(numbers) > 1
            and len(longest) > 1
            and self._follow(longest, ("number", longest[0].serial[0]))
        ):
            return [part for same in numbers for part in self._divided(same)]
        folders = _grouped(entries, lambda entry: entry.folder)
        if 1 < len(folders) < len(entries):
            alike = max(_grouped(entries, lambda entry: entry.stem), key=len)
            firsts = alike if len(alike) > 1 else [same[0] for same in folders]
            if self._follow(firsts, ("folder", firsts[0].stem), by_default=True):
                return [part for same in folders for part in self._divided(same)]
        return [entries]

    def _pairs(self, entries: Sequence[Entry]) -> Iterator[tuple[Logger, Logger]]:
        for first, second in islice(pairwise(entries), _TRIED_PAIRS):
            with suppress(InputError):
                for entry in (first, second):
                    if entry not in self._tried:
                        self._tried[entry] = replace(self, entries=(), on_skip=None)._logger(entry)
                yield self._tried[first], self._tried[second]

    def _follow(self, entries: Sequence[Entry], kind: Hashable, by_default: bool = False) -> bool:
        """`by_default` they do unless clocks or names show otherwise."""
        if kind not in self._verdicts:
            self._verdicts[kind] = False
            for first, second in islice(self._pairs(entries), 1):
                together = self.as_one or were_given_together(first.entry, second.entry)
                is_shown = (
                    first.has_epoch or first.known_as[1] or first.keys.isdisjoint(second.keys)
                )
                is_beside = overlap(first, second) and are_side_by_side(first, second, together)
                self._verdicts[kind] = not is_beside or (by_default and not is_shown)
        return self._verdicts[kind]

    def _are_whole(self, entries: Sequence[Entry]) -> bool:
        """Whether each file is a recording. Only sets that paths have not divided are tried."""
        wanted = len(self.request.names)
        if len(entries) < len(self.entries) / 2 or not (wanted or len(entries) > _FEW_FILES):
            return False
        loggers = [logger for pair in self._pairs(entries) for logger in pair]
        if wanted:
            return bool(loggers) and all(len(logger.known_as[1]) == wanted for logger in loggers)
        is_alike = all(x.names == loggers[0].names and x.sensors > 1 for x in loggers)
        return is_alike and self._follow(entries, "whole")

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
                notes.append(
                    f"{stream.source}: left out, as too few between pauses: {stream.samples} rows"
                )
                continue
            try:
                chosen += _chosen([stream], self.request)
            except InputError as error:
                self.skip(stream.source, error)
        return _noted(chosen, notes)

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
        if not loggers[0].runs[0].triggered and first in self._first_set:  # the rest are alike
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


def _grouped(entries: Sequence[Entry], key: Callable[[Entry], Hashable]) -> list[list[Entry]]:
    groups = defaultdict(list)
    for entry in entries:
        groups[key(entry)].append(entry)
    return list(groups.values())


def _seconds(entry: Entry) -> float:
    time = entry.date.time
    return time.replace(tzinfo=UTC).timestamp() if time else 0.0


def _by_time(entries: Sequence[Entry]) -> list[list[Entry]]:
    """Files whose paths give about the same time, and all that give none."""
    dated = sorted((entry for entry in entries if entry.date.time), key=_seconds)
    series = _grouped(dated, lambda entry: entry.date.rest)
    if len(series) == len(dated) <= _FEW_FILES:
        return [list(entries)] if entries else []
    periods = [_seconds(b) - _seconds(a) for same in series for a, b in pairwise(same)]
    window_s = median(periods) / 2 if periods else _SAME_START_S
    sets: list[list[Entry]] = []
    seen: set[str] = set()
    for entry in dated:
        if (
            not sets
            or entry.date.rest in seen
            or _seconds(entry) - _seconds(sets[-1][0]) > window_s
        ):
            sets.append([])
            seen.clear()
        sets[-1].append(entry)
        seen.add(entry.date.rest)
    return [*sets, *filter(None, [[entry for entry in entries if not entry.date.time]])]
