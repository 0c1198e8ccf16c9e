"""Follows a line until told to stop, and says when a round is in."""

import time
from collections.abc import Callable, Iterator
from threading import Event

from pydependshm.listening.journal import Journal
from pydependshm.listening.line import Line
from pydependshm.schemes.dependshm.station import Finished

LULL_S = 2.0
_HOPELESS_PACKETS = 3


def follow(
    line: Line, journal: Journal, stop: Event, patience_s: float, tell: Callable[[str], None]
) -> Iterator[Finished]:
    """Yields rounds as they finish, and an empty list whenever the line is in a lull.

    After `patience_s` without news, the open rounds are judged without the absent motes.
    """
    heard_at, fruitless, is_waiting = time.monotonic(), 0, True
    while not stop.is_set() and not line.has_ended:
        for packet in line.read():
            if (finished := journal.take(packet)) is None:
                continue
            heard_at, fruitless, is_waiting = time.monotonic(), fruitless + 1, True
            if finished:
                fruitless = 0
                yield finished
        silence = time.monotonic() - heard_at
        if is_waiting and (silence >= patience_s or line.has_ended):
            if finished := journal.stop_waiting():
                yield finished
            elif fruitless >= _HOPELESS_PACKETS:
                tell(
                    f"{fruitless} packets brought no new result: the motes hold another baseline "
                    "or scheme, or have begun counting rounds anew and need a new log"
                )
            fruitless, is_waiting = 0, False
        if silence >= LULL_S:
            yield []
