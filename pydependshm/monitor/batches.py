"""Recordings opened a few at a time, where a bad file is named and the rest go on."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.core.digest import PARTS
from pydependshm.errors import InputError
from pydependshm.files import PathLike
from pydependshm.monitor.baseline.model import Baseline
from pydependshm.monitor.inputs import line_up
from pydependshm.monitor.joining import join_groups
from pydependshm.monitor.results import Skipped
from pydependshm.monitor.rounds import Round, whole_rounds
from pydependshm.monitor.settings import EXCITATION
from pydependshm.recordings.channels.matching import MatchedStream
from pydependshm.recordings.discover.archives import Group, Source, is_path, plan
from pydependshm.recordings.notes import listing
from pydependshm.recordings.options import ReadOptions
from pydependshm.recordings.recording import Recording
from pydependshm.recordings.stream import Stream

_Item = TypeVar("_Item")

_FILES_NAMED = 3
_GOLDEN = (5**0.5 - 1) / 2


class _BadFileError(Exception):
    """Sets a fault of the file apart from one of the job, such as a full disk."""


class Batch:
    """`ignore` names files and folders that a walk passes over.

    Short files are joined into rounds of `window_s`, which is by default the baseline's.
    """

    def __init__(
        self,
        sources: Sequence[Source],
        options: ReadOptions,
        baseline: Baseline | None = None,
        ignore: Collection[PathLike] = (),
        window_s: float | None = None,
    ) -> None:
        self._reasons: dict[Skipped, None] = {}
        self.groups = plan(
            sources,
            options,
            default_fs=baseline.fs if baseline else None,
            names=baseline.names if baseline else None,
            on_skip=self._skip,
            exclude=ignore,
        )
        given = (
            file for source in sources if isinstance(source, Recording) for file in source.files
        )
        self.files: tuple[Path, ...] = (*given, *(file for g in self.groups for file in g.files))
        named = [str(s) if is_path(s) else getattr(s, "source", "array") for s in sources]
        self.source = listing([*dict.fromkeys(named)], 4)
        self._has_others = len(self.groups) > 1
        if baseline and not baseline.excitation.are_events:
            window_s = baseline.window_s
        if window_s:
            self.groups = join_groups(self.groups, window_s)

    @property
    def skipped(self) -> list[Skipped]:
        return list(self._reasons)

    def _skip(self, file: str, reason: str) -> None:
        self._reasons[Skipped(file, reason)] = None

    def open(self, groups: Iterable[Group]) -> Iterator[Stream]:
        for group in groups:
            streams = group.open()
            self._has_others |= len(streams) > 1
            yield from streams

    def matched(self, baseline: Baseline, groups: Iterable[Group]) -> Iterator[MatchedStream]:
        """In the baseline's order, units and rate."""
        for stream in self.open(groups):
            with self.skipping(stream), self.blaming_the_file():
                matched = line_up(
                    stream,
                    baseline.fs,
                    baseline.names,
                    baseline.units,
                    "the baseline",
                    baseline.layout,
                    baseline.gains,
                )
                yield matched

    @contextmanager
    def skipping(self, stream: Stream) -> Iterator[None]:
        """Ends the block early if the file is bad. A lone file, or an array, is an error."""
        try:
            yield
        except _BadFileError as bad:
            if not stream.files or not (self._has_others or self._reasons):
                raise InputError(str(bad)) from None
            self._skip(stream.source, str(bad).removeprefix(stream.source).lstrip(":, "))

    @staticmethod
    @contextmanager
    def blaming_the_file() -> Iterator[None]:
        """For use within `skipping`."""
        try:
            yield
        except InputError as error:
            raise _BadFileError(error) from error

    def reading(self, items: Iterator[_Item]) -> Iterator[_Item]:
        """Blames the file for what goes wrong in reading the items, but not in using them."""
        with self.blaming_the_file():
            yield from items

    def nothing_read(self) -> InputError:
        if not (skipped := self.skipped):
            return InputError("no recording was given")
        more = f" (and {len(skipped) - 1} more)" if len(skipped) > 1 else ""
        return InputError(f"no file could be used; {skipped[0].file}: {skipped[0].reason}{more}")


def rounds_of(baseline: Baseline, stream: MatchedStream) -> Iterator[tuple[FloatArray, Round]]:
    """Each round as the file holds it, and lined up. An event is one round, whatever its length."""
    size, longest = baseline.round_samples, round(EXCITATION.longest_event_s * stream.fs)
    if stream.triggered or baseline.excitation.are_events:
        raw, data = next(iter(stream.paired_blocks(longest + 1)), (None, ()))
        if raw is not None and baseline.plan.segment <= len(data) <= longest:
            yield raw, Round(np.asarray(data), stream.own_samples(raw), is_event=True)
            return
    is_empty, samples = True, 0
    for raw, data in whole_rounds(stream.paired_blocks(size), size):
        if PARTS * (samples := len(data)) >= size:
            is_empty = False
            # Nearly all the work on a round goes sensor by sensor.
            yield raw, Round(np.asfortranarray(data), stream.own_samples(raw))
    if is_empty:
        raise InputError(
            f"{stream.source}: too short: {samples} samples ({samples / stream.fs:g} s), but the "
            f"baseline's rounds last {baseline.window_s:g} s and a quarter of one is needed"
        )


def condensed(notes: Iterable[str]) -> list[str]:
    """An archive may give the same note for every file, so only the first few are named."""
    counts, kept = Counter[str](), []
    for note in dict.fromkeys(notes):
        counts[said := note.partition(": ")[2] or note] += 1
        if counts[said] <= _FILES_NAMED:
            kept.append(note)
    more = ((count - _FILES_NAMED, said) for said, count in counts.items())
    return [*kept, *(f"and {count:,} more: {said}" for count, said in more if count > 0)]


def scattered(items: Sequence[_Item], most: int) -> list[_Item]:
    """One from each of `most` equal stretches, and not always at the same hour of the day."""
    if len(items) <= most:
        return list(items)
    bounds = np.arange(most + 1) * len(items) // most
    within = np.arange(most) * _GOLDEN % 1 * np.diff(bounds)
    return [items[index] for index in bounds[:-1] + within.astype(int)]
