"""Which files were recorded at one time, as the sensors of one recording, and which follow.

A folder is walked to any depth, and so is a zip. Files are first grouped by the time in their
paths, or else by their numbers or folders if a pair of them shows that those follow one another.
Only a group's files are opened together. They are merged if their clocks overlap and:

- they hold different sensors of the baseline; or
- their channels have different names, as `lower.csv` with s1 to s5 and `upper.csv` with the rest;
  or
- each has one channel, or at most three on an absolute clock; or
- they share a folder, a zip, a call of `inspect` or a list given to `read`, and have at most three
  channels or an absolute clock.

Without an absolute clock, names that count runs (`log003`, `run2`, `node1_0042`) follow one
another, and merged files are taken to have started together, with a warning. Nodes whose clocks do
not overlap are an error. Files of half a round or less are joined into rounds if their dates or
clocks show that they follow one another within 2 s; `learn` needs `--window` for that. Loggers that
run side by side must start new files at about the same times.

Channels are named after their files or folders, less dates and running numbers: `floor1.Acc_X`, or
`floor1` for a file of one channel. Names that already differ from file to file are kept.

Documents, pictures, layouts, the command's own outputs, and files named after another kind of
sensor, such as a phone's `Gyroscope.csv`, are passed over. Links to folders are not followed.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from datetime import UTC
from itertools import islice, pairwise
from statistics import median

from pydependshm.errors import InputError
from pydependshm.recordings.discover.loggers import (
    Logger,
    are_fellows,
    are_side_by_side,
    overlap,
    were_given_together,
)
from pydependshm.recordings.discover.paths import Entry

_FEW_FILES = 64  # so few can all be opened, to let their clocks decide
_SAME_START_S = 60.0  # for files whose names do not show how often they come
_TRIED_PAIRS = 3


def group_entries(
    entries: Sequence[Entry], open_entry: Callable[[Entry], Logger], sensors: int, as_one: bool
) -> list[list[Entry]]:
    """In the order given, and a folder's in order of time. A baseline has `sensors`, or 0."""
    divider = _Divider(open_entry, len(entries), sensors, as_one)
    place = {entry: index for index, entry in enumerate(entries)}
    sets = [
        sorted(part, key=place.__getitem__)
        for s in _by_time(entries)
        for part in divider.divided(s)
    ]
    return sorted(sets, key=lambda s: (s[0].argument, _seconds(s[0]), place[s[0]]))


class _Divider:
    def __init__(
        self, open_entry: Callable[[Entry], Logger], files: int, wanted: int, as_one: bool
    ) -> None:
        self._open, self._files, self._wanted, self._as_one = open_entry, files, wanted, as_one
        self._verdicts: dict[Hashable, bool] = {}

    def divided(self, entries: list[Entry]) -> list[list[Entry]]:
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
            return [part for same in numbers for part in self.divided(same)]
        folders = _grouped(entries, lambda entry: entry.folder)
        if 1 < len(folders) < len(entries):
            alike = max(_grouped(entries, lambda entry: entry.stem), key=len)
            firsts = alike if len(alike) > 1 else [same[0] for same in folders]
            if self._follow(firsts, ("folder", firsts[0].stem), by_default=True):
                return [part for same in folders for part in self.divided(same)]
        return [entries]

    def _pairs(self, entries: Sequence[Entry]) -> Iterator[tuple[Logger, Logger]]:
        for first, second in islice(pairwise(entries), _TRIED_PAIRS):
            with suppress(InputError):
                yield self._open(first), self._open(second)

    def _follow(self, entries: Sequence[Entry], kind: Hashable, by_default: bool = False) -> bool:
        """`by_default` they do unless clocks or names show otherwise."""
        if kind not in self._verdicts:
            self._verdicts[kind] = False
            for first, second in islice(self._pairs(entries), 1):
                together = self._as_one or were_given_together(first.entry, second.entry)
                is_shown = (
                    first.has_epoch or first.known_as[1] or first.keys.isdisjoint(second.keys)
                )
                is_beside = overlap(first, second) and are_side_by_side(first, second, together)
                is_beside |= not overlap(first, second) and are_fellows(first, second)
                self._verdicts[kind] = not is_beside or (by_default and not is_shown)
        return self._verdicts[kind]

    def _are_whole(self, entries: Sequence[Entry]) -> bool:
        """Whether each file is a recording. Only sets that paths have not divided are tried."""
        wanted = self._wanted
        if len(entries) < self._files / 2 or not (wanted or len(entries) > _FEW_FILES):
            return False
        loggers = [logger for pair in self._pairs(entries) for logger in pair]
        if wanted:
            return bool(loggers) and all(len(logger.known_as[1]) == wanted for logger in loggers)
        is_alike = all(x.names == loggers[0].names and x.sensors > 1 for x in loggers)
        return is_alike and self._follow(entries, "whole")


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
