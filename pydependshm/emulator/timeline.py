"""Which state each part of a mote was in, and when."""

from collections.abc import Iterator
from typing import NamedTuple


class Interval(NamedTuple):
    """A part in one `state`, from `start_ns` to `end_ns` in true time."""

    part: str  # cpu, radio or sensor
    state: str
    start_ns: int
    end_ns: int


def overlay(background: list[Interval], brief: list[Interval]) -> list[Interval]:
    """Each part's states in order of time, without gaps; `brief` ones hide the background."""
    timeline: list[Interval] = []
    for part in ("cpu", "radio", "sensor"):
        below = [interval for interval in background if interval.part == part]
        above = [i for i in brief if i.part == part and i.end_ns > i.start_ns]
        above.sort(key=lambda interval: interval.start_ns, reverse=True)
        for piece in _pieces(below, above):
            if timeline and timeline[-1][:2] == piece[:2]:
                timeline[-1] = timeline[-1]._replace(end_ns=piece.end_ns)
            else:
                timeline.append(piece)
    return timeline


def _pieces(below: list[Interval], above: list[Interval]) -> Iterator[Interval]:
    """`above` is a stack with the earliest on top."""
    for part, state, time, end in below:
        while time < end:
            while above and above[-1].end_ns <= time:
                above.pop()
            if above and above[-1].start_ns <= time:
                shown, until = above[-1].state, min(end, above[-1].end_ns)
            else:
                shown, until = state, min(end, above[-1].start_ns) if above else end
            yield Interval(part, shown, time, until)
            time = until
