"""One file a wireless sensor, joined on their clocks."""

import os
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise, takewhile
from pathlib import PurePath

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.errors import InputError, option
from pydependshm.recordings.channels.selection import likely_accelerometers
from pydependshm.recordings.channels.units import name_key
from pydependshm.recordings.clock.rate import rates_agree
from pydependshm.recordings.limits import MAX_GAP_SAMPLES, check_channel_count
from pydependshm.recordings.notes import Notes, listing
from pydependshm.recordings.stream import Stream

_STAGGER_S = 10.0  # sensors that start or stop this close together did so on one command
_BLOCK_ROWS = 8192
_AXES = 3
_SUFFIXES = re.compile(r"(\.[A-Za-z]\w{0,6}){1,2}$")
_DATE_IN_NAME = re.compile(r"[-_ ]?20\d\d-?[01]\d-?[0-3]\d([-_T ]?\d\d([-_:.]?\d\d){1,2}(_\d+)?)?")


def _stem(stream: Stream) -> str:
    """The file's name, less the date that would differ from one recording to the next."""
    stem = _SUFFIXES.sub("", PurePath(stream.source).name)
    return _DATE_IN_NAME.sub("", stem).strip("-_ ") or stem


def merged_names(members: Sequence[Stream]) -> tuple[str, ...]:
    own = [name for member in members for name in member.names]
    if all(member.named for member in members) and len(set(map(name_key, own))) == len(own):
        return tuple(own)
    return tuple(
        _stem(member) if len(member.names) == 1 else f"{_stem(member)}.{name}"
        for member in members
        for name in member.names
    )


def _length(stream: Stream) -> int:
    return sum(map(len, stream.chunks())) if stream.samples is None else stream.samples


def _has_own_epoch(stream: Stream) -> bool:
    return stream.clock_s is not None and abs(stream.clock_s) > 1


def _most_sensors(members: Sequence[Stream]) -> int:
    return max(len(likely_accelerometers(member.kinds)) or len(member.names) for member in members)


def _are_recordings_each(members: Sequence[Stream]) -> bool:
    """More channels than a sensor has axes, the same in each file, and no clock that ties them."""
    is_alike = len({member.names for member in members}) == 1
    return is_alike and _most_sensors(members) > _AXES and not all(map(_has_own_epoch, members))


def belong_together(members: Sequence[Stream], wanted: Sequence[str] | None) -> bool:
    """Whether files given side by side are the sensors of one recording, not recordings each."""
    names = merged_names(members)
    if len(members) < 2 or len(set(names)) < len(names):
        return False
    if wanted is not None:
        keys = set(map(name_key, wanted))
        alone = max(len(keys.intersection(map(name_key, member.names))) for member in members)
        together = len(keys.intersection(map(name_key, names)))
        return together > alone
    if _most_sensors(members) == 1:
        return True  # one channel is no recording by itself
    if any(member.clock_s is None for member in members):
        return False
    if names == tuple(name for member in members for name in member.names):
        return _apart(members) is None
    is_node = _most_sensors(members) <= _AXES
    return is_node and all(map(_has_own_epoch, members)) and not _apart(members)


def _apart(members: Sequence[Stream]) -> tuple[Stream, Stream] | None:
    """A file that starts after all earlier ones have ended, and the first of those."""
    ordered = sorted(members, key=lambda member: member.clock_s or 0.0)
    end = -np.inf
    for earlier, later in pairwise(ordered):
        end = max(end, (earlier.clock_s or 0.0) + (_length(earlier) - 1) / earlier.fs)
        if (later.clock_s or 0.0) >= end:
            return ordered[0], later
    return None


def common_source(members: Sequence[Stream]) -> str:
    """A name for the merged files, from which output files are named too."""
    letters = zip(*(member.source for member in members), strict=False)
    shared = "".join(same[0] for same in takewhile(lambda same: len(set(same)) == 1, letters))
    prefix = shared.rstrip("-_ .")
    return prefix + "merged" if prefix.endswith(("/", os.sep)) or not prefix else prefix


def merge(members: Sequence[Stream], source: str) -> Stream:
    """On the first file's rate. Each sample goes, unchanged, to the nearest tick."""
    notes = Notes(source)
    names = merged_names(members)
    check_channel_count(len(names), source)
    if len(set(names)) < len(names):
        files = listing([member.source for member in members])
        raise InputError(f"{source}: {files} cannot be merged, as their names differ only by date")
    if _are_recordings_each(members):
        raise InputError(
            f"{source}: its files hold the same channels, so they are recordings each, not one "
            "file a sensor; give them one by one"
        )
    notes.add(f"{len(members)} files are merged as one recording, a sensor each")
    starts = _starts(members, notes)
    origin = max(start for start in starts if start <= min(starts) + _STAGGER_S)
    fs = members[0].fs
    leads = [(origin - start) * member.fs for start, member in zip(starts, members, strict=True)]
    for member, lead in zip(members, leads, strict=True):
        if abs(lead - round(lead)) > 0.1 or abs(member.fs / fs - 1) > 1e-6:
            notes.add(
                f"the clock of {member.source} ticks between the others'; "
                "its samples are moved by up to half a step",
                "such clocks",
            )
    if origin - min(starts) > 0.5 / fs:
        notes.add(f"the first {origin - min(starts):.4g} s, before all had started, are left out")
    return Stream(
        fs=fs,
        names=names,
        units=tuple(unit for member in members for unit in member.units),
        source=source,
        chunks=lambda: _merged_chunks(members, leads, notes),
        start_s=max(
            member.start_s for member, lead in zip(members, leads, strict=True) if lead >= 0
        ),
        logs=(notes, *(log for member in members for log in member.logs)),
        clock_s=origin,
        triggered=all(member.triggered for member in members),
        start_time=members[starts.index(origin)].start_time,
        directions=tuple(item for member in members for item in member.directions),
        locations=tuple(item for member in members for item in member.locations),
        kinds=tuple(kind for member in members for kind in member.kinds),
    )


def _starts(members: Sequence[Stream], notes: Notes) -> list[float]:
    def refuse(cause: str, remedy: str) -> InputError:
        return InputError(f"{notes.source}: the clocks cannot be aligned: {cause}; {remedy}")

    first = members[0]
    row_by_row = (
        "if they did start together, join them row by row with "
        f"{option('fs')} and {option('ignore_clock')}"
    )
    for member in members:
        if not rates_agree(member.fs, first.fs):
            cause = (
                f"{first.source} runs at {first.fs:g} Hz and {member.source} at {member.fs:g} Hz"
            )
            raise refuse(cause, "resample them to one rate")
        if (member.clock_s is None) != (first.clock_s is None):
            raise refuse(f"only one of {first.source} and {member.source} has one", row_by_row)
    starts = [member.clock_s or 0.0 for member in members]
    if not any(starts):
        notes.add(
            "the clocks cannot be aligned, as each file counts from its own start; they are taken "
            "to have started together, and if they did not, comparing the sensors means nothing"
        )
    elif max(starts) - min(starts) > 1 / first.fs and (pair := _apart(members)):
        cause = f"{pair[1].source} starts after {pair[0].source} has ended"
        raise refuse(cause, f"give recordings that follow one another one by one, or, {row_by_row}")
    if (max(starts) - min(starts)) * first.fs > MAX_GAP_SAMPLES:
        raise refuse(f"they start more than {MAX_GAP_SAMPLES:,} samples apart", row_by_row)
    return starts


class _Cursor:
    """A member's samples by row number, for requests that only move forward."""

    def __init__(self, member: Stream) -> None:
        self._chunks = member.chunks()
        self._held = np.empty((0, len(member.names)))
        self._first = 0

    def rows(self, wanted: "np.typing.NDArray[np.int64]") -> tuple[FloatArray, int]:
        """The rows, NaN outside the member, and how many of them come before its end."""
        while self._first + len(self._held) <= wanted[-1]:
            if (chunk := next(self._chunks, None)) is None:
                break
            spent = int(np.clip(wanted[0] - self._first, 0, len(self._held)))
            self._held = np.concatenate([self._held[spent:], chunk])
            self._first += spent
        offsets = wanted - self._first
        inside = (offsets >= 0) & (offsets < len(self._held))
        block = np.full((len(wanted), self._held.shape[1]), np.nan)
        block[inside] = self._held[offsets[inside]]
        return block, int(np.count_nonzero(offsets < len(self._held)))


def _merged_chunks(
    members: Sequence[Stream], leads: Sequence[float], notes: Notes
) -> Iterator[FloatArray]:
    cursors, fs = [_Cursor(member) for member in members], members[0].fs
    ragged: list[FloatArray] = []  # since the first member ended, while the rest may soon follow
    start, ended_early = 0, False
    while True:
        ticks = np.arange(start, start + _BLOCK_ROWS)
        parts = [
            cursor.rows(np.floor(lead + ticks * (member.fs / fs) + 0.5).astype(np.int64))
            for cursor, member, lead in zip(cursors, members, leads, strict=True)
        ]
        lengths = [length for _, length in parts]
        block = np.hstack([part for part, _ in parts])[: max(lengths)]
        yield block[: min(lengths)]
        ragged.append(block[min(lengths) :].copy())
        ended_early |= sum(map(len, ragged)) > _STAGGER_S * fs
        if ended_early or min(lengths) == _BLOCK_ROWS:
            yield from ragged
            ragged.clear()
        if max(lengths) < _BLOCK_ROWS:
            break
        start += _BLOCK_ROWS
    if ended_early:
        notes.add("the files end at different times; a sensor is missing after its file ends")
    elif left := sum(map(len, ragged)):
        notes.add(f"the last {left / fs:.4g} s, after one file had ended, are left out")
