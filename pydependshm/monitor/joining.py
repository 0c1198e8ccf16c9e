"""Joins short files that follow one another without a pause, until they fill a round."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import chain

from pydependshm.arrays import FloatArray
from pydependshm.monitor.environment.conditions import to_epoch
from pydependshm.recordings.clock.rate import rates_agree
from pydependshm.recordings.discover.archives import Group
from pydependshm.recordings.stream import Stream

SHORT = 0.51  # of a round: a file of half of one is joined, and a longer one makes a fair round
LONGEST_PAUSE_S = 2.0  # names give whole seconds, and a logger takes a moment to start a new file
_FULL = 0.99  # of a round: a few samples lost between files must not draw in one more file


@dataclass(frozen=True, eq=False)
class JoinedGroup(Group):
    """Groups that come so soon after one another that several fall into one round."""


def join_groups(groups: Sequence[Group], round_s: float) -> list[Group]:
    """Paths tell which groups fall into one round. Where they do not, the first file's length does.

    Whether the files really follow one another shows only when they are opened.
    """
    groups, length_s = list(groups), None
    bundles, filled_s = [[group] for group in groups[:1]], 0.0
    for group in groups[1:]:
        before = bundles[-1][-1]
        step_s = to_epoch(group.time) - to_epoch(before.time) if group.time and before.time else 0
        if not step_s and group.files and before.files:
            if length_s is None:
                # A pipe can be read only once.
                bundles[-1][-1] = before = replace(before, open=cache(before.open))
                length_s = _length_s(before)
            step_s = length_s
        filled_s += step_s
        if 0 < step_s <= SHORT * round_s and filled_s < _FULL * round_s:
            bundles[-1].append(group)
        else:
            bundles.append([group])
            filled_s = 0.0
    return [
        (JoinedGroup if len(bundle) > 1 else Group)(
            tuple(file for group in bundle for file in group.files),
            bundle[0].time,
            partial(_open, bundle, round_s),
        )
        for bundle in bundles
    ]


def _length_s(group: Group) -> float:
    """Infinite for files with no clock, as nothing shows that those follow one another."""
    with suppress(Exception):  # A bad file is reported when its turn comes.
        stream = group.open()[0]
        if stream.start_time or stream.clock_s is not None:
            return _seconds(stream)
    return math.inf


def _seconds(stream: Stream) -> float:
    return stream.samples / stream.fs if stream.samples else math.inf


def _open(bundle: Sequence[Group], round_s: float) -> list[Stream]:
    runs: list[list[Stream]] = []
    for stream in chain.from_iterable(group.open() for group in bundle):
        has_room = runs and sum(map(_seconds, runs[-1])) < _FULL * round_s
        if has_room and _follows(runs[-1][-1], stream, round_s):
            runs[-1].append(stream)
        else:
            runs.append([stream])
    return [_joined(run) if len(run) > 1 else run[0] for run in runs]


def _follows(first: Stream, second: Stream, round_s: float) -> bool:
    if first.start_time and second.start_time:
        step_s = to_epoch(second.start_time) - to_epoch(first.start_time)
    elif first.clock_s is not None and second.clock_s is not None:
        step_s = second.clock_s - first.clock_s
    else:
        return False
    return (
        step_s > 0
        and abs(step_s - _seconds(first)) <= LONGEST_PAUSE_S
        and max(_seconds(first), _seconds(second)) <= SHORT * round_s
        and first.files != second.files
        and (first.names, first.units) == (second.names, second.units)
        and rates_agree(first.fs, second.fs)
        and not (first.triggered or second.triggered)
    )


def _joined(run: Sequence[Stream]) -> Stream:
    """Under the first file's name. Its rows are taken as evenly spaced."""
    first, wholes = run[0], [stream.whole for stream in run if stream.whole]
    has_whole = len(wholes) == len(run) and len({whole.names for whole in wholes}) == 1
    has_own = any(stream.own_chunks for stream in run)
    note = f"{first.source}: joined with the files that follow it, to fill a round"
    return replace(
        first,
        chunks=partial(_chained, [stream.chunks for stream in run]),
        own_chunks=partial(_chained, [s.own_chunks or s.chunks for s in run]) if has_own else None,
        samples=sum(stream.samples or 0 for stream in run),
        logs=(*(log for stream in run for log in stream.logs), [note]),
        files=tuple(file for stream in run for file in stream.files),
        timebase=None,
        whole=_joined(wholes) if has_whole else None,
    )


def _chained(readers: Sequence[Callable[[], Iterator[FloatArray]]]) -> Iterator[FloatArray]:
    return chain.from_iterable(read() for read in readers)
