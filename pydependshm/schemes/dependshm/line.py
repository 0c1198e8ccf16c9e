"""The PC's questions to motes, each along a path through motes that are awake."""

import math
from collections.abc import Generator, Iterable, Mapping, Sequence
from itertools import count
from typing import NamedTuple, TypeVar

from pydependshm.core.packet import (
    LONGEST_STAY_S,
    MAX_BODY,
    RELAY_FRAMES,
    ROUND_SPAN,
    WAKING_MS,
    Progress,
    write_piece,
)
from pydependshm.schemes.deployment import BASE_STATION

HOP_MS = 12  # a frame with its back-off and acknowledgement, or down the serial line
GIVING_UP_MS = 200  # a relay tries this long to reach a mote that is silent
PIECE_BYTES = 10  # before the configuration's own, beside the path
CLEAR_HOPS = 3  # how far ahead a frame must be before the next one cannot disturb it
PATIENCE = 2  # times as long as answers have been taking
SLOWEST = 10  # times as long as without loss
AT_ONCE = 4  # motes that are asked whether they are there
REPEATS = 3  # of that question
ATTEMPTS = 8  # in a row at sending more of a configuration

Path = Sequence[int]  # outwards, from the base station's neighbour to the mote
Outcome = TypeVar("Outcome")


class Step(NamedTuple):
    destination: int
    payload: bytes  # none if it only waits
    pause_ms: int  # before the next, unless all the answers come sooner


Steps = Generator[Step, None, Outcome]


def sending_ms(path: Path, config: bytes) -> int:
    """About how long a configuration takes if no frame is lost."""
    frames = math.ceil(len(config) / (MAX_BODY - PIECE_BYTES - 2 * len(path)))
    answers = math.ceil(frames / RELAY_FRAMES)
    return HOP_MS * (frames * min(len(path), CLEAR_HOPS) + 2 * answers * len(path))


def asking_ms(paths: Iterable[Path]) -> int:
    """How long it takes to find that none of these motes answers."""
    return sum(HOP_MS * 2 * len(path) + GIVING_UP_MS for path in paths) * REPEATS


class Line:
    """Whoever runs the steps keeps `now_ms` up to date, and passes on each answer."""

    def __init__(self) -> None:
        self.now_ms = 0
        self.until_ms = 0  # no mote is kept awake beyond this
        self._serials = (serial % ROUND_SPAN for serial in count(1))
        self._slowness = 1.0  # of this network, against one with no loss
        self._awaited: dict[int, set[int]] = {}  # by address, the serials of its questions
        self._answers: dict[int, Progress] = {}

    def take(self, progress: Progress) -> bool:
        """Whether it was the last answer that a step waits for."""
        if progress.serial not in self._awaited.get(progress.address, ()):
            return False
        del self._awaited[progress.address]
        self._answers[progress.address] = progress
        return not self._awaited

    def stay_s(self, ms: float) -> int:
        """For motes that must be awake this long from now."""
        return max(
            min(math.ceil(ms / 1000), (self.until_ms - self.now_ms) // 1000, LONGEST_STAY_S), 0
        )

    def ask(
        self, paths: Mapping[int, Path], stay_ms: float, wake_at_ms: int | None = None
    ) -> Steps[dict[int, Progress]]:
        """Who is there? With a time, each then wakes its neighbours."""
        answers: dict[int, Progress] = {}
        addresses = list(paths)
        for first in range(0, len(addresses), AT_ONCE):
            self._expect(addresses[first : first + AT_ONCE])
            for _ in range(REPEATS):
                for address in list(self._awaited):
                    if address in self._awaited:
                        wake_in = 0 if wake_at_ms is None else max(wake_at_ms - self.now_ms, 1)
                        yield self._question(paths[address], b"", 0, stay_ms, 1, wake_in)
                if self._awaited:
                    yield Step(0, b"", GIVING_UP_MS * len(self._awaited))
            answers |= self._answers
        self._expect([])
        return answers

    def wake_around(self, paths: Mapping[int, Path], stay_ms: float) -> Steps[None]:
        """These motes, or the base station by an empty path, wake their neighbours all at once."""
        remote = {address: path for address, path in paths.items() if path}
        # Whoever hears it begin goes to sleep, so the orders get a head start.
        ordering_ms = self._slowness * sum(2 * HOP_MS * len(path) for path in remote.values())
        wake_at = self.now_ms + round(ordering_ms) + GIVING_UP_MS * bool(remote)
        stay_ms += wake_at - self.now_ms + WAKING_MS
        yield from self.ask(remote, stay_ms, wake_at)
        if BASE_STATION in paths:
            wake = {"stay_s": self.stay_s(stay_ms), "wake_in_ms": max(wake_at - self.now_ms, 1)}
            order, _ = write_piece([BASE_STATION], b"", 0, next(self._serials), asks=False, **wake)
            yield Step(BASE_STATION, order, 0)
        yield Step(0, b"", max(wake_at - self.now_ms, 0) + WAKING_MS + 4 * HOP_MS)

    def send(self, path: Path, config: bytes, offset: int) -> Steps[Progress | None]:
        """Until the mote has taken it or refused it, or does not answer."""
        setbacks, progress = 0, None
        while setbacks < ATTEMPTS:
            progress = yield from self._send_some(path, config, offset)
            if progress is None or progress.done or progress.refused:
                break
            setbacks = 0 if progress.received > offset else setbacks + 1
            offset = min(progress.received, len(config))
        return progress

    def _send_some(self, path: Path, config: bytes, offset: int) -> Steps[Progress | None]:
        """As many pieces as a relay can hold. The last is repeated until the mote answers."""
        began_ms, frames, spacing_ms = self.now_ms, 1, HOP_MS * min(len(path), CLEAR_HOPS)
        while frames < RELAY_FRAMES:
            payload, following = write_piece(path, config, offset, next(self._serials), asks=False)
            if following == len(config):
                break
            yield Step(path[0], payload, spacing_ms)
            offset, frames = following, frames + 1
        self._expect([path[-1]])
        for _ in range(ATTEMPTS):
            question = self._question(path, config, offset, GIVING_UP_MS * SLOWEST, frames)
            yield question._replace(pause_ms=PATIENCE * question.pause_ms + GIVING_UP_MS)
            if not self._awaited:
                usual_ms = frames * spacing_ms + 2 * HOP_MS * len(path)
                seen = min(max((self.now_ms - began_ms) / usual_ms, 1), SLOWEST)
                self._slowness = (self._slowness + seen) / 2
                break
        answer = self._answers.get(path[-1])
        self._expect([])
        return answer

    def _expect(self, addresses: Iterable[int]) -> None:
        self._awaited, self._answers = {address: set() for address in addresses}, {}

    def _question(
        self, path: Path, config: bytes, offset: int, stay_ms: float, frames: int, wake_in: int = 0
    ) -> Step:
        self._awaited[path[-1]].add(serial := next(self._serials))
        waits = {"stay_s": self.stay_s(stay_ms), "wake_in_ms": wake_in}
        payload, _ = write_piece(path, config, offset, serial, asks=True, **waits)
        return Step(path[0], payload, round(self._slowness * HOP_MS * (2 * len(path) + frames - 1)))
