"""Who broadcasts when, and how loudly. Motes that cannot disturb each other share a slot."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from pydependshm.arrays import BoolArray
from pydependshm.core.config import LISTENER_RUNS
from pydependshm.schemes.routing import Survey

# A mote wakes once for a run of slots, and twice where its neighbours' slots wrap around. A longer
# cycle wraps less often, and costs only time asleep.
SHORTEST_CYCLE = 48
POWER_HEADROOM = 2  # levels that a mote may add when its listeners keep asking
HARMLESS_DB = 3  # under the sensitivity


@dataclass(frozen=True)
class Slot:
    number: int
    power: int
    top_power: int
    listener_runs: tuple[tuple[int, int], ...]  # first slot and count


def plan_slots(survey: Survey, neighbours: Sequence[Sequence[int]]) -> list[Slot]:
    """One for each sensing mote, from 0. `neighbours` holds those that each listens to."""
    listens = np.zeros((len(neighbours), len(neighbours)), bool)
    for mote, near in enumerate(neighbours):
        listens[mote, list(near)] = True
    audience = listens | listens.T  # asks go the other way

    def power_for(mote: int, receivers: BoolArray) -> int:
        return survey.power_for(mote + 1, (np.flatnonzero(receivers) + 1).tolist())

    highest = len(survey.transmit_dbm) - 1
    tops = [min(power_for(n, row) + POWER_HEADROOM, highest) for n, row in enumerate(audience)]
    numbers = _colour(_conflicts(survey, audience, tops), audience)
    runs = [_runs([numbers[other] for other in np.flatnonzero(row)]) for row in audience]
    return [
        Slot(numbers[n], power_for(n, row), tops[n], runs[n]) for n, row in enumerate(listens.T)
    ]


def _conflicts(survey: Survey, audience: BoolArray, powers: Sequence[int]) -> BoolArray:
    received_dbm = survey.gains_db[1:, 1:] + np.take(survey.transmit_dbm, powers)[:, None]
    involved = audience | np.eye(len(audience), dtype=bool)
    reaches = involved | (received_dbm >= survey.sensitivity_dbm - HARMLESS_DB)
    disturbs: BoolArray = np.array([reaches[:, row].any(axis=1) for row in involved])
    return disturbs | disturbs.T


def _colour(conflicts: BoolArray, audience: BoolArray) -> list[int]:
    """Walks along the neighbourhoods, giving each mote the next slot that is free around it."""
    numbers = np.full(len(conflicts), -1)
    cycle, last = SHORTEST_CYCLE, -1
    for mote in reverse_cuthill_mckee(csr_array(audience), symmetric_mode=True):
        taken = set(numbers[conflicts[mote]].tolist())
        in_turn = ((last + step) % cycle for step in range(1, cycle + 1))
        last = numbers[mote] = next((slot for slot in in_turn if slot not in taken), cycle)
        cycle = max(cycle, last + 1)
    return [int(number) for number in numbers]


def _runs(slots: list[int]) -> tuple[tuple[int, int], ...]:
    """Covers the slots with a few runs, broken at the widest gaps."""
    if not slots:
        return ()
    rising = np.unique(slots)
    gaps = np.diff(rising)
    breaks = [n + 1 for n in np.argsort(-gaps, kind="stable")[: LISTENER_RUNS - 1] if gaps[n] > 1]
    runs = np.split(rising, sorted(breaks))
    return tuple((int(run[0]), int(run[-1] - run[0]) + 1) for run in runs)
