"""Shortest paths to the base station, from a site survey of the links."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse.csgraph import dijkstra

from pydependshm.arrays import FloatArray
from pydependshm.schemes.deployment import BASE_STATION, Deployment

HOP_COST = 10
SAFE_MARGIN_DB = 6  # a link with less costs more than a hop, since a little noise breaks it
CLEAR_DB = 2  # above the noise, nearly every frame arrives
LEAST_SUCCESS = 0.05  # keeps a route's cost within 16 bits
USUAL_NOISE = 0.9  # the share of the noise readings that a mote's power is to overcome


@dataclass(frozen=True, eq=False)
class Survey:
    gains_db: FloatArray  # [sender, receiver] by address; -inf for no link
    transmit_dbm: Sequence[float]  # of each power level, rising
    sensitivity_dbm: float
    noise_dbm: Sequence[float] = ()  # readings over time; none on a quiet channel

    @classmethod
    def of(cls, deployment: Deployment) -> Self:
        radio = deployment.hardware.radio
        levels = radio.transmit_dbm, radio.sensitivity_dbm
        return cls(deployment.gains_db, *levels, deployment.noise_dbm)

    @cached_property
    def _rising_noise_dbm(self) -> FloatArray:
        return np.sort(self.noise_dbm) if len(self.noise_dbm) else np.array([-np.inf])

    @cached_property
    def margins_db(self) -> FloatArray:
        """At full power, in the weaker direction: acknowledgements have to come back."""
        margins: FloatArray = np.minimum(self.gains_db, self.gains_db.T)
        return margins + self.transmit_dbm[-1] - self.sensitivity_dbm

    @cached_property
    def link_costs(self) -> FloatArray:
        """Whole numbers that grow with the tries that a hop takes; infinite for no link."""
        shortfall = np.ceil(np.clip(SAFE_MARGIN_DB - self.margins_db, 0, SAFE_MARGIN_DB))
        noise, received = self._rising_noise_dbm, self.gains_db + self.transmit_dbm[-1]
        arrive = np.searchsorted(noise, received - CLEAR_DB) / len(noise)
        tries = 1 / np.maximum(arrive * arrive.T, LEAST_SUCCESS)
        return np.where(self.margins_db >= 0, np.rint(HOP_COST * tries) + shortfall, np.inf)

    def is_safe(self, sender: int, receiver: int) -> bool:
        return bool(self.link_costs[sender, receiver] <= HOP_COST + SAFE_MARGIN_DB / 2)

    def reaches(self, sender: int, receiver: int) -> bool:
        """At full power."""
        return bool(self.gains_db[sender, receiver] + self.transmit_dbm[-1] >= self.sensitivity_dbm)

    def power_for(self, sender: int, receivers: Collection[int]) -> int:
        """The index of the lowest level that safely reaches all who can be reached at all."""
        gains = self.gains_db[sender, [other for other in receivers if self.reaches(sender, other)]]
        noise = self._rising_noise_dbm[int(USUAL_NOISE * len(self._rising_noise_dbm))]
        safe_dbm = max(self.sensitivity_dbm + SAFE_MARGIN_DB, noise + CLEAR_DB)
        needed = safe_dbm - gains.min(initial=np.inf)
        return min(int(np.searchsorted(self.transmit_dbm, needed)), len(self.transmit_dbm) - 1)


@dataclass(frozen=True, eq=False)
class Routes:
    """By address. A mote with no route has no parent and an infinite cost."""

    parent: tuple[int | None, ...]
    cost: FloatArray

    @cached_property
    def hops(self) -> tuple[int, ...]:
        """0 for the base station, and for a mote with no route."""
        return tuple(len(self.path(address)) for address in range(len(self.parent)))

    def path(self, address: int) -> list[int]:
        """Outwards, from the base station's neighbour to `address`."""
        inwards = []
        while (parent := self.parent[address]) is not None:
            inwards.append(address)
            address = parent
        return inwards[::-1]


def shortest_routes(survey: Survey, avoid: Collection[int] = ()) -> Routes:
    """Motes in `avoid` relay nothing, though they may have routes of their own."""
    costs = survey.link_costs.copy()
    costs[list(avoid)] = np.inf
    cost, parents = dijkstra(costs, indices=BASE_STATION, return_predecessors=True)
    return Routes(tuple(None if parent < 0 else parent for parent in parents.tolist()), cost)
