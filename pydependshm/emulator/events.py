"""The event queue. Time is a whole number of nanoseconds, and ties go in order of insertion."""

from collections.abc import Callable, Iterable
from heapq import heapify, heappop, heappush
from itertools import count
from typing import Any

MICROSECOND = 1_000
MILLISECOND = 1_000_000
SECOND = 1_000_000_000
FOREVER = 1 << 80
_SOON = 20 * MILLISECOND

_Event = tuple[int, int, Callable[..., object], tuple[Any, ...]]  # time, order, action, arguments
_NEVER: _Event = (FOREVER, -1, bool, ())  # keeps a heap from being empty


def nanoseconds(amount: float, unit: int = SECOND) -> int:
    return round(amount * unit)


class EventQueue:
    """Two heaps, so that a frame's quick steps need not sift through every mote's timers."""

    def __init__(self) -> None:
        self.now = 0
        self._soon, self._later = [_NEVER], [_NEVER]
        self._order = count()

    def at(self, time: int, action: Callable[..., object], *arguments: Any) -> None:
        """Call `action(*arguments)` at `time`, which must not be in the past."""
        heap = self._soon if time - self.now < _SOON else self._later
        heappush(heap, (time, next(self._order), action, arguments))

    def drop(self, owners: Iterable[object]) -> None:
        """Forget every event whose action is a method of one of `owners`."""
        gone = set(map(id, owners))
        for heap in self._soon, self._later:
            heap[:] = [each for each in heap if id(getattr(each[2], "__self__", None)) not in gone]
            heapify(heap)

    def run(self, until: int) -> None:
        """Run every event before `until`, and stand at `until`."""
        soon, later, end = self._soon, self._later, min(until, FOREVER)
        while True:  # CPython 3.11 speeds a function up only at an unconditional jump back
            heap = soon if soon[0] < later[0] else later
            if heap[0][0] >= end:
                break
            self.now, _, action, arguments = heappop(heap)
            action(*arguments)
        self.now = until
