"""Sends each mote its share of the baseline. It does no input or output of its own."""

from collections import deque
from collections.abc import Mapping
from typing import NamedTuple

from pydependshm.core.packet import (
    MAX_HOPS,
    RELAY_FRAMES,
    ROUND_SPAN,
    read_progress,
    write_piece,
)
from pydependshm.schemes.routing import Survey, shortest_routes

HOP_MS = 12  # a frame with its back-off and acknowledgement, or down the serial line
CLEAR_HOPS = 3  # how far ahead a frame must be before the next one cannot disturb it
PATIENCE = 3  # times as long as an answer takes without loss
ATTEMPTS = 6
PATHS = 3


class Outgoing(NamedTuple):
    destination: int
    payload: bytes


class Installer:
    """Call `poll` at `due_ms` and after each `receive`, and write what it returns to the bridge.

    The farthest mote comes first, because one that has its share goes to sleep and relays no more.
    """

    def __init__(self, survey: Survey, shares: Mapping[int, bytes]) -> None:
        self._survey = survey
        self._shares = shares
        self._routes = shortest_routes(survey)
        self._waiting = deque(sorted(shares, key=lambda address: -self._routes.cost[address]))
        self.installed: set[int] = set()
        self.failed: set[int] = set()  # out of reach, silent, or refusing the share
        self.due_ms: int | None = 0  # None when there is nothing left to do
        self._serial = 0
        self._suspects: set[int] = set()
        self._path: list[int] = []
        self._offset = self._confirmed = self._unanswered = self._attempts = 0
        self._awaits_answer = False
        self._begin_mote()

    def poll(self, now_ms: int) -> Outgoing | None:
        if self.due_ms is None or now_ms < self.due_ms:
            return None
        if self._awaits_answer:
            self._note_silence()
            return self.poll(now_ms)
        self._serial = (self._serial + 1) % ROUND_SPAN
        self._unanswered += 1
        share = self._shares[self._waiting[0]]
        # After a silence one frame is enough to learn how far the mote has come.
        asks = self._unanswered == RELAY_FRAMES or self._attempts > 0
        payload, self._offset = write_piece(
            self._path, share, self._offset, self._serial, asks=asks
        )
        self._awaits_answer = asks or self._offset == len(share)
        hops = len(self._path)
        pause = (
            PATIENCE * (2 * hops + self._unanswered)
            if self._awaits_answer
            else min(hops, CLEAR_HOPS)
        )
        self.due_ms = now_ms + HOP_MS * pause
        return Outgoing(self._path[0], payload)

    def receive(self, source: int, payload: bytes) -> bool:
        """Whether the packet was for the installer."""
        progress = read_progress(source, payload)
        if progress and self._waiting and progress.address == self._waiting[0]:
            if progress.done or progress.refused:
                self._end_mote(self.installed if progress.done else self.failed)
            elif progress.serial == self._serial:
                self._confirmed = min(progress.received, len(self._shares[progress.address]))
                self._attempts = 0
                self._resume()
        return progress is not None

    def _resume(self) -> None:
        self._offset, self._unanswered = self._confirmed, 0
        self._awaits_answer = False
        self.due_ms = 0

    def _note_silence(self) -> None:
        self._attempts += 1
        if self._attempts % ATTEMPTS == 0:
            # Any relay on the path may be the dead one.
            self._suspects.update(self._path[:-1])
            avoid = self._suspects | self.installed | self.failed
            detour = shortest_routes(self._survey, avoid).path(self._waiting[0])
            if self._attempts == ATTEMPTS * PATHS:
                self._end_mote(self.failed)
                return
            if 0 < len(detour) <= MAX_HOPS:
                self._path = detour
        self._resume()

    def _end_mote(self, outcome: set[int]) -> None:
        outcome.add(self._waiting.popleft())
        self._begin_mote()

    def _begin_mote(self) -> None:
        while self._waiting and not 0 < self._routes.hops[self._waiting[0]] <= MAX_HOPS:
            self.failed.add(self._waiting.popleft())
        self._confirmed = self._attempts = 0
        self._suspects.clear()
        self._resume()
        if self._waiting:
            self._path = self._routes.path(self._waiting[0])
        else:
            self.due_ms = None
