"""When each mote listens for results, and whom it may hand its own to."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pydependshm.core.config import MAX_PARENTS, NOT_A_RELAY
from pydependshm.core.packet import COST_BYTES, MAX_BODY
from pydependshm.schemes.dependshm.durations import GUARD_MS, Durations
from pydependshm.schemes.deployment import BASE_STATION
from pydependshm.schemes.routing import Routes, Survey

STRETCH = 3  # a hand-over may take this many times as long as it does without loss
FAILED_VISIT_FRAMES = 16  # a mote can give up on one parent and still be in time for the next


@dataclass(frozen=True)
class ReceiveWindow:
    opens: int  # milliseconds into a sweep
    busy: int  # until the last planned child has begun; 0 for none, NOT_A_RELAY if nobody may come
    parents: tuple[dict[str, int], ...]  # each a dsh_parent


@dataclass(frozen=True)
class Collection:
    windows: tuple[ReceiveWindow, ...]  # by address
    sweep: int  # milliseconds
    sweeps: int
    worst_cost: int

    @property
    def relays(self) -> set[int]:
        """The motes that may be handed results, and so pass calls on."""
        windows = enumerate(self.windows[1:], 1)
        return {address for address, window in windows if window.busy != NOT_A_RELAY}


def plan_collection(
    survey: Survey, routes: Routes, records: Sequence[Sequence[int]], durations: Durations
) -> Collection:
    """`records` holds, by address, the sizes of the records that a mote sends each round."""
    places, lengths = _place_children(routes, records, durations)
    opens, sweep = _open_windows(routes, lengths, durations)
    choices = [_possible_parents(survey, routes, address) for address in range(len(records))]
    visited = set().union(*choices)
    busy: dict[int | None, int] = defaultdict(int)
    for child, place in places.items():
        busy[routes.parent[child]] = max(busy[routes.parent[child]], place)

    def entry(address: int, parent: int) -> dict[str, int]:
        return {
            "receive_opens": opens[parent],
            "place": places[address] if parent == routes.parent[address] else 0,
            "address": parent,
            "link_cost": int(survey.link_costs[address, parent]),
            "cost": int(routes.cost[parent]),
        }

    windows = tuple(
        ReceiveWindow(
            opens.get(address, 0),
            busy[address] if address in visited else NOT_A_RELAY,
            tuple(entry(address, parent) for parent in sorted(parents, key=opens.__getitem__)),
        )
        for address, parents in enumerate(choices)
    )
    dearest = int(routes.cost[np.isfinite(routes.cost)].max())
    return Collection(windows, sweep, 2 if max(routes.hops) <= 2 else 3, 3 * dearest + 100)


def _possible_parents(survey: Survey, routes: Routes, address: int) -> list[int]:
    planned = routes.parent[address]
    if planned is None:
        return []
    # The base station does not die, and every fall-back costs another mote its listening.
    if planned == BASE_STATION and survey.is_safe(address, planned):
        return [planned]
    costs = survey.link_costs[address] + routes.cost
    costs[planned] = -1
    cheapest = np.argsort(costs, kind="stable")[:MAX_PARENTS]
    return [int(parent) for parent in cheapest if np.isfinite(costs[parent])]


def _far_to_near(routes: Routes) -> list[int]:
    routed = np.flatnonzero(np.isfinite(routes.cost)).tolist()
    return sorted(routed, key=lambda address: (-routes.hops[address], -routes.cost[address]))


def _place_children(
    routes: Routes, records: Sequence[Sequence[int]], durations: Durations
) -> tuple[dict[int, int], dict[int, int]]:
    """Each child's place in its parent's window, counted from 1, and each window's length."""
    carried = [list(own) for own in records]
    places: dict[int, int] = {}
    lengths: dict[int, int] = defaultdict(int)
    for address in _far_to_near(routes):
        if (parent := routes.parent[address]) is None:
            continue
        bodies = _fill_frames(carried[address])
        needed = sum(durations.frame_ms(body) + durations.brief for body in bodies)
        if parent == BASE_STATION:  # it always listens, so there is nothing to gain by haste
            needed = max(STRETCH * needed, sum(map(durations.serial_ms, bodies)))
        places[address] = lengths[parent] + 1
        lengths[parent] += math.ceil(needed)
        carried[parent] += carried[address]
    return places, lengths


def _fill_frames(records: Sequence[int]) -> list[int]:
    bodies = [MAX_BODY]
    for size in records:
        if bodies[-1] + size > MAX_BODY:
            bodies.append(COST_BYTES)
        bodies[-1] += size
    return bodies[1:]


def _open_windows(
    routes: Routes, lengths: dict[int, int], durations: Durations
) -> tuple[dict[int, int], int]:
    """One window after another. Each ring of motes ends with room for all its load a second time,
    since a dead relay's load may move to any window of the ring."""
    rings = defaultdict(list)
    for address in _far_to_near(routes):
        rings[routes.hops[address]].append(address)
    opens, now = {}, durations.wake + GUARD_MS
    for ring in rings.values():
        for address in ring:
            opens[address] = now
            now += STRETCH * lengths[address] + FAILED_VISIT_FRAMES * durations.frame
        now += STRETCH * sum(lengths[address] for address in ring)
    return opens, now
