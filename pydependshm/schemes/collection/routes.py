"""Links, transmit powers and a tree of fewest hops, from the site survey."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from pydependshm.schemes.deployment import BASE_STATION, Deployment
from pydependshm.schemes.routing import HOP_COST, Survey

SPARE_PARENTS = 3


class Link(NamedTuple):
    sender: int
    receiver: int
    power: int  # PA_LEVEL


class Links:
    """The links and powers that DependSHM would use, with a weak link counted as several hops."""

    def __init__(self, deployment: Deployment) -> None:
        self._radio = deployment.hardware.radio
        self._gains_db = gains_db = deployment.gains_db
        # Acknowledgements come back at the frame's power, so that must do for both directions.
        both_ways_db = np.minimum(gains_db, gains_db.T)
        self._survey = replace(Survey.of(deployment), gains_db=both_ways_db)
        self.hops = np.rint(np.nan_to_num(self._survey.link_costs, posinf=0) / HOP_COST)

    def between(self, sender: int, receiver: int) -> Link:
        return Link(
            sender, receiver, self._radio.levels[self._survey.power_for(sender, [receiver])]
        )

    def disturbed_by(self, link: Link) -> set[int]:
        """The link's ends, and the motes at which either rises above the noise."""
        ends = [link.sender, link.receiver]
        dbm = self._radio.transmit_dbm[self._radio.levels.index(link.power)]
        loud = (dbm + self._gains_db[ends] > self._radio.noise_floor_dbm).any(axis=0)
        return {*ends, *np.flatnonzero(loud).tolist()}


class Tree:
    """Routes to the base station. Of equally short ones, each mote takes the least loaded."""

    def __init__(self, links: Links, own_frames: Mapping[int, int]) -> None:
        self._links = links
        self.depth = dijkstra(csr_array(links.hops), indices=BASE_STATION)
        order = np.argsort(-self.depth, kind="stable")[:-1]
        self.deepest_first: list[int] = order[np.isfinite(self.depth[order])].tolist()
        self.frames = [own_frames.get(address, 0) for address in range(len(self.depth))]
        self.uplinks: dict[int, Link] = {}
        for mote in self.deepest_first:
            hops = links.hops[mote]
            parents = np.flatnonzero((hops > 0) & (self.depth + hops == self.depth[mote]))
            choices = [links.between(mote, parent) for parent in parents.tolist()]
            uplink = min(choices, key=lambda link: (self.frames[link.receiver], link.power))
            self.uplinks[mote] = uplink
            self.frames[uplink.receiver] += self.frames[mote]
        self._paths = {BASE_STATION: {BASE_STATION}}
        for mote in reversed(self.deepest_first):
            self._paths[mote] = {mote} | self._paths[self.uplinks[mote].receiver]

    def ways_up(self, mote: int) -> list[Link]:
        """The planned link, then spares: first those whose routes avoid the planned parent."""
        if mote not in self.uplinks:
            return []
        parent, hops = self.uplinks[mote].receiver, self._links.hops[mote]
        others = [other for other in np.flatnonzero(hops).tolist() if other != parent]
        # Its own descendants come last: they help only if they have a spare of their own.
        others.sort(
            key=lambda other: (
                parent in self._paths[other],
                mote in self._paths[other],
                self.depth[other] + hops[other],
            )
        )
        spares = [] if parent == BASE_STATION else others[:SPARE_PARENTS]
        return [self._links.between(mote, other) for other in (parent, *spares)]
