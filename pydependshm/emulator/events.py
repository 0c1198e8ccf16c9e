"""The event queue. Time is a whole number of nanoseconds, and ties go in order of insertion."""

from collections.abc import Callable, Iterable
from heapq import heapify, heappop, heappush
from itertools import count
from typing import Any

MICROSECOND = 1_000
MILLISECOND = 1_000_000
SECOND = 1_000_000_000
FOREVER = 1 << 80


def nanoseconds(amount: float, unit: int = SECOND) -> int:
    return round(amount * unit)


class EventQueue:
    def __init__(self) -> None:
        self.now = 0
        self._heap: list[tuple[int, int, Callable[..., object], tuple[Any, ...]]] = []
        self._order = count()

    def at(self, time: int, action: Callable[..., object], *arguments: Any) -> None:
        """Call `action(*arguments)` at `time`, which must not be in the past."""
        heappush(self._heap, (time, next(self._order), action, arguments))

    def drop(self, owners: Iterable[object]) -> None:
        """Forget every event whose action is a method of one of `owners`."""
        gone, heap = set(map(id, owners)), self._heap
        heap[:] = [event for event in heap if id(getattr(event[2], "__self__", None)) not in gone]
        heapify(heap)

    def run(self, until: int) -> None:
        """Run every event before `until`, and stand at `until`."""
        heap = self._heap
        while heap and heap[0][0] < until:
            self.now, _, action, arguments = heappop(heap)
            action(*arguments)
        self.now = until
