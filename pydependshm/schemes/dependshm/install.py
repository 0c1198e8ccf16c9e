"""Sends each mote its node configuration. It does no input or output of its own."""

import math
from collections.abc import Generator, Mapping, Sequence
from itertools import count
from typing import NamedTuple

from pydependshm.core.packet import (
    MAX_HOPS,
    RELAY_FRAMES,
    ROUND_SPAN,
    Progress,
    read_progress,
    write_piece,
)
from pydependshm.schemes.routing import Routes, Survey, shortest_routes

HOP_MS = 12  # a frame with its back-off and acknowledgement, or down the serial line
CLEAR_HOPS = 3  # how far ahead a frame must be before the next one cannot disturb it
PATIENCE = 3  # times as long as an answer takes without loss
ATTEMPTS = 8
LAST_WORD_MS = 2000  # for booting, and for the last mote to fall asleep


class Piece(NamedTuple):
    destination: int
    payload: bytes
    pause_ms: int  # before the next, unless an answer comes


def install_ms(routes: Routes, configs: Mapping[int, bytes]) -> int:
    """About how long the installer takes if no frame is lost."""
    total = LAST_WORD_MS
    for address, config in configs.items():
        path, offset, frames = routes.path(address), 0, 0
        while path and offset < len(config):
            offset, frames = write_piece(path, config, offset, 0, asks=False)[1], frames + 1
        answers = 1 + math.ceil(frames / RELAY_FRAMES)
        total += HOP_MS * (frames * min(len(path), CLEAR_HOPS) + answers * len(path))
    return total


class Installer:
    """Call `poll` at `due_ms` and after each `receive`, and write what it returns to the bridge."""

    def __init__(self, survey: Survey, configs: Mapping[int, bytes]) -> None:
        self.installed: set[int] = set()
        self.failed: set[int] = set()  # out of reach, silent, or refusing the configuration
        self.due_ms: int | None = 0  # None when there is nothing left to do
        self._survey = survey
        self._configs = configs
        self._serials = (serial % ROUND_SPAN for serial in count(1))
        self._question: tuple[int, int] | None = None  # whom the last piece asked, and its serial
        self._answer: Progress | None = None
        self._pieces = self._install_all()

    def poll(self, now_ms: int) -> Piece | None:
        if self.due_ms is None or now_ms < self.due_ms:
            return None
        piece = next(self._pieces, None)
        self.due_ms = None if piece is None else now_ms + piece.pause_ms
        return piece

    def receive(self, source: int, payload: bytes) -> bool:
        """Whether the packet was for the installer."""
        progress = read_progress(source, payload)
        if progress and (progress.address, progress.serial) == self._question:
            self._question, self._answer, self.due_ms = None, progress, 0
        return progress is not None

    def _install_all(self) -> Generator[Piece, None, None]:
        routes = yield from self._call_the_roll()
        # The farthest first, because a mote that is configured goes to sleep and relays no more.
        for address in sorted(self._configs.keys() - self.failed, key=lambda a: -routes.cost[a]):
            is_done = yield from self._install(routes.path(address), self._configs[address])
            (self.installed if is_done else self.failed).add(address)

    def _call_the_roll(self) -> Generator[Piece, None, Routes]:
        """From the nearest outwards, so that the routes go round every mote that is silent."""
        routes, uncalled = shortest_routes(self._survey), set(self._configs)
        while uncalled:
            uncalled.remove(address := min(uncalled, key=routes.cost.__getitem__))
            path = routes.path(address)
            if not 0 < len(path) <= MAX_HOPS:
                self.failed.add(address)
            elif not (yield from self._ask(path, b"", 0, 1)):
                self.failed.add(address)
                routes = shortest_routes(self._survey, self.failed)
        return routes

    def _install(self, path: Sequence[int], config: bytes) -> Generator[Piece, None, bool]:
        offset = setbacks = 0
        while setbacks < ATTEMPTS:
            progress = yield from self._ask(path, config, offset, RELAY_FRAMES)
            if progress is None or progress.done or progress.refused:
                return progress is not None and progress.done
            setbacks = 0 if progress.received > offset else setbacks + 1
            offset = min(progress.received, len(config))
        return False

    def _ask(
        self, path: Sequence[int], config: bytes, start: int, frames: int
    ) -> Generator[Piece, None, Progress | None]:
        """Sends up to `frames` pieces, and repeats the last until the mote says how far it is."""
        offset, self._answer = start, None
        for _ in range(frames - 1):
            payload, following = write_piece(path, config, offset, next(self._serials), asks=False)
            if following == len(config):
                break
            yield Piece(path[0], payload, HOP_MS * min(len(path), CLEAR_HOPS))
            offset = following
        for _ in range(ATTEMPTS):
            self._question = path[-1], next(self._serials)
            payload, _ = write_piece(path, config, offset, self._question[1], asks=True)
            yield Piece(path[0], payload, HOP_MS * PATIENCE * (2 * len(path) + frames))
            if self._answer is not None:
                break
        self._question = None
        return self._answer
