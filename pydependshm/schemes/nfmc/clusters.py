"""Clusters, and the work of a cluster's head."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import get_args

import numpy as np

from pydependshm.arrays import BoolArray
from pydependshm.core.digest import PROFILE_BYTES, Digest
from pydependshm.monitor.baseline.model import Baseline
from pydependshm.monitor.sensors.kinds import SensorStatus
from pydependshm.schemes.collection.messages import Inbox
from pydependshm.schemes.collection.routes import Links
from pydependshm.schemes.collection.signals import received_digest
from pydependshm.schemes.deployment import BASE_STATION
from pydependshm.schemes.nfmc.matching import FrequencyMatcher, Peaks
from pydependshm.schemes.nodes import Nodes

MOST_MEMBERS = 10  # motes
FEATURES, REPORT = 0, 1  # message topics
TRUSTED = ("ok", "unverified")
_STATUSES: tuple[SensorStatus, ...] = get_args(SensorStatus)

Finding = tuple[SensorStatus, bytes | None]  # with the sensor's local shape


@dataclass(frozen=True)
class Cluster:
    """Clusters overlap: a local shape also needs the neighbours of a member at the edge."""

    head: int  # an address
    members: tuple[int, ...]  # the sensors that the head answers for
    sources: tuple[int, ...]  # those and their neighbours

    def heard(self, nodes: Nodes) -> list[int]:
        """The sources that are not the head's own."""
        return [source for source in self.sources if nodes.address_of(source) != self.head]


def form_clusters(baseline: Baseline, nodes: Nodes, links: Links) -> list[Cluster]:
    """Greedily, each around the first mote left. The base station heads what no mote can."""
    patches = [
        sorted({n for sensor in own for n in (sensor, *baseline.neighbours[sensor])})
        for own in nodes.sensors
    ]
    # Here motes count from 0. A mote's axes stay in one cluster.
    senders = [{nodes.address_of(sensor) - 1 for sensor in patch} for patch in patches]
    in_reach = (links.hops[1:, 1:] > 0) | np.eye(len(patches), dtype=bool)
    can_serve = np.array([in_reach[:, [*each]].all(axis=1) for each in senders]).T  # head x mote

    def cluster(head: int, motes: list[int]) -> Cluster:
        members = [sensor for mote in motes for sensor in nodes.sensors[mote]]
        sources = {source for mote in motes for source in patches[mote]}
        return Cluster(head, tuple(members), tuple(sorted(sources)))

    def around(head: int, seed: int) -> Cluster:
        motes, sources = [seed], set(patches[seed])
        others = sorted(set(np.flatnonzero(can_serve[head] & waiting).tolist()) - {seed})
        while others and len(motes) < MOST_MEMBERS:
            motes.append(min(others, key=lambda other: len(set(patches[other]) - sources)))
            others.remove(motes[-1])
            sources.update(patches[motes[-1]])
        return cluster(head + 1, sorted(motes))

    clusters, orphans, waiting = [], [], np.ones(len(patches), bool)
    for seed in range(len(patches)):
        if not waiting[seed]:
            continue
        choices = [around(head, seed) for head in np.flatnonzero(can_serve[:, seed]).tolist()]
        if not choices:
            orphans.append(seed)
            continue
        best = max(choices, key=lambda c: (len(c.members), -len(c.heard(nodes))))
        clusters.append(best)
        waiting[[nodes.address_of(sensor) - 1 for sensor in best.members]] = False
        can_serve[best.head - 1] = False
    return [*clusters, cluster(BASE_STATION, orphans)] if orphans else clusters


class Analyst:
    """The messages of NFMC. Features are a sensor's peaks, then its digest without the profile.
    A report has a status byte and a local shape for each member of a cluster."""

    def __init__(self, baseline: Baseline) -> None:
        self._baseline = baseline
        self.matcher = FrequencyMatcher(baseline)
        self._peak_bytes = 2 * self.matcher.modes
        self.feature_bytes = self._peak_bytes + baseline.plan.digest_bytes - PROFILE_BYTES
        self._references = baseline.structure.patches.references

    def features(self, peaks: Peaks, digest: Digest) -> bytes:
        return peaks.astype("<u2").tobytes() + digest.to_bytes()[PROFILE_BYTES:]

    def report_bytes(self, cluster: Cluster) -> int:
        return sum(1 + self._references[member].shape_bytes for member in cluster.members)

    def analyse(self, cluster: Cluster, inbox: Inbox) -> dict[int, Finding]:
        """Match the frequencies, isolate who disagrees, and compute the others' local shapes."""
        sensors, model = len(self._baseline.names), self._baseline.structure
        digests: list[Digest | None] = [None] * sensors
        peaks: dict[int, Peaks] = {}
        for source in cluster.sources:
            message, arrived = inbox.message(source + 1, self.feature_bytes, FEATURES)
            digests[source] = self._digest_in(message, arrived)
            if digests[source] is not None:
                peaks[source] = np.frombuffer(message[: self._peak_bytes], "<u2")
        statuses = self.matcher.judge(peaks)
        trusted = [statuses.get(sensor) in TRUSTED for sensor in range(sensors)]
        return {
            member: (
                statuses.get(member, "missing"),
                model.patches.local_shape(member, digests, trusted) if trusted[member] else None,
            )
            for member in cluster.members
        }

    def write_report(self, findings: Mapping[int, Finding]) -> bytes:
        return b"".join(
            bytes([_STATUSES.index(status)])
            + (shape or bytes(self._references[member].shape_bytes))
            for member, (status, shape) in findings.items()
        )

    def read_report(self, cluster: Cluster, inbox: Inbox) -> dict[int, Finding]:
        """The members whose part of the report arrived. It goes by the first member."""
        message, arrived = inbox.message(cluster.members[0] + 1, self.report_bytes(cluster), REPORT)
        findings, start = {}, 0
        for member in cluster.members:
            end = start + 1 + self._references[member].shape_bytes
            if arrived[start:end].all() and message[start] < len(_STATUSES):
                status = _STATUSES[message[start]]
                findings[member] = status, message[start + 1 : end] if status in TRUSTED else None
            start = end
        return findings

    def _digest_in(self, message: bytes, arrived: BoolArray) -> Digest | None:
        no_profile = np.full(PROFILE_BYTES, arrived[0])
        return received_digest(
            self._baseline.plan,
            bytes(PROFILE_BYTES) + message[self._peak_bytes :],
            np.concatenate([no_profile, arrived[self._peak_bytes :]]),
        )
