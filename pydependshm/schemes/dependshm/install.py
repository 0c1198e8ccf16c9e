"""Finds the motes that lack a configuration and sends them theirs. It does no input or output."""

from collections.abc import Collection, Mapping, MutableMapping

import numpy as np

from pydependshm.core.packet import MAX_HOPS, WAKING_MS, Progress
from pydependshm.schemes.dependshm.line import (
    SLOWEST,
    Line,
    Path,
    Step,
    Steps,
    asking_ms,
    sending_ms,
)
from pydependshm.schemes.deployment import BASE_STATION
from pydependshm.schemes.routing import Survey, shortest_routes

SET_UP_TRIES = 8  # at waking each mote

Paths = dict[int, Path]  # by the address that they lead to
Blank = dict[int, tuple[Path, int]]  # motes without a configuration: path, and bytes held
Tries = MutableMapping[int, int]  # by address; they are counted down


class Installer:
    """Call `poll` at `due_ms` and after each `take`, and write what it returns to the bridge."""

    def __init__(self, survey: Survey, configs: Mapping[int, bytes]) -> None:
        self.lacking = set(configs)  # not known to have a configuration
        self.refusing: set[int] = set()
        self.due_ms: int | None = None  # None when there is nothing to do
        self._survey = survey
        self._configs = configs
        self._line = Line()

    def set_up(self, until_ms: int) -> None:
        self.search(dict.fromkeys(self._configs, SET_UP_TRIES), (), until_ms)

    def search(self, tries: Tries, relays: Collection[int], until_ms: int) -> None:
        """Look for the motes in `tries`, through `relays`, which are configured and awake."""
        self.due_ms, self._line.until_ms = 0, until_ms
        self._steps = self._serve(tries, relays)

    def stop(self) -> None:
        self.due_ms = None

    def poll(self, now_ms: int) -> Step | None:
        if self.due_ms is None or now_ms < self.due_ms:
            return None
        self._line.now_ms = now_ms
        step = next(self._steps, None) if now_ms < self._line.until_ms else None
        self.due_ms = None if step is None else now_ms + step.pause_ms
        return step if step and step.payload else None

    def take(self, progress: Progress) -> None:
        if progress.address not in self._configs:
            return
        if progress.done:
            self.lacking.discard(progress.address)
        else:
            self.lacking.add(progress.address)
        if self._line.take(progress) and self.due_ms is not None:
            self.due_ms = 0

    def paths_to(self, sought: Collection[int], through: Collection[int]) -> Paths:
        """For those that can be reached so."""
        routes = shortest_routes(self._survey, self._configs.keys() - through)
        paths = {address: routes.path(address) for address in sorted(sought)}
        return {address: path for address, path in paths.items() if 0 < len(path) <= MAX_HOPS}

    def waking_ms(self, paths: Paths) -> int:
        """How long one try at each of these motes takes, if none answers."""
        return len(self._wakings(paths)) * WAKING_MS + asking_ms(paths.values())

    def _serve(self, tries: Tries, relays: Collection[int]) -> Steps[None]:
        sought = set(tries)
        while blank := (yield from self._call_the_roll(sought, tries, relays)):
            # The farthest first, because a mote that is configured goes to sleep.
            for address, (path, held) in sorted(blank.items(), key=lambda item: -len(item[1][0])):
                progress = yield from self._line.send(path, self._configs[address], held)
                if progress is None or not (progress.done or progress.refused):
                    break  # its relays are still there to try again with
                (self.refusing.add if progress.refused else self.refusing.discard)(address)
                sought.remove(address)
            else:
                return

    def _call_the_roll(
        self, sought: set[int], tries: Tries, relays: Collection[int]
    ) -> Steps[Blank]:
        """From the nearest outwards."""
        awake = set(relays)
        blank: Blank = {}
        unheard = {address for address in sought if tries[address] > 0}
        untried = set(unheard)
        while True:
            # A route counts on a mote until it has been silent once.
            paths = self.paths_to(unheard, awake | untried)
            near = {address: path for address, path in paths.items() if awake.issuperset(path[:-1])}
            if not near:
                return blank
            turns = self._wakings(near)
            stay_ms = (len(turns) - 1) * WAKING_MS + asking_ms(near.values())
            for wakers, targets in turns:
                yield from self._line.wake_around(wakers, stay_ms)
                answers = yield from self._line.ask(targets, stay_ms)
                for address in targets:
                    tries[address] -= 1
                untried -= targets.keys()
                unheard = {n for n in unheard - answers.keys() if tries[n] > 0}
                awake |= answers.keys()
                sought -= {address for address, answer in answers.items() if answer.done}
                found = {n: near[n] for n, answer in answers.items() if not answer.done}
                blank |= {n: (path, answers[n].received) for n, path in found.items()}
                if found:
                    yield from self._line.ask(found, self._most_work_ms(paths, blank))

    def _most_work_ms(self, paths: Paths, blank: Blank) -> int:
        """For which a mote that has been found must wait, with the relays on its path."""
        every = paths | {address: path for address, (path, _) in blank.items()}
        sending = sum(sending_ms(path, self._configs[address]) for address, path in every.items())
        return SLOWEST * sending + len(every.keys() - blank.keys()) * 2 * WAKING_MS

    def _wakings(self, paths: Paths) -> list[tuple[Paths, Paths]]:
        """Who wakes whom, in turns: those of one turn do not drown each other out."""
        last_hops = {address: [BASE_STATION, *path][-2] for address, path in paths.items()}
        costs, left, turns = self._survey.link_costs, dict(paths), []
        while left:
            wakers: Paths = {}
            targets: Paths = {}
            for address, path in list(left.items()):
                waker = last_hops[address]
                if address in targets:
                    continue
                own = [
                    other
                    for other in left.keys() - targets.keys()
                    if costs[waker, other] <= costs[last_hops[other], other]
                    or self._survey.is_safe(waker, other)
                ]
                drowns = np.isfinite(costs[waker, list(targets)]).any()
                if not drowns and not np.isfinite(costs[np.ix_(list(wakers), own)]).any():
                    wakers[waker] = path[:-1]
                    targets |= {other: paths[other] for other in sorted(own)}
            turns.append((wakers, targets))
            left = {address: path for address, path in left.items() if address not in targets}
        return turns
