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

MOST_MEMBERS = 10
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


def form_clusters(baseline: Baseline, links: Links) -> list[Cluster]:
    """Greedily, each around the first sensor left. The base station heads what no mote can."""
    patches = [[sensor, *near] for sensor, near in enumerate(baseline.neighbours)]
    in_reach = (links.hops[1:, 1:] > 0) | np.eye(len(patches), dtype=bool)
    can_serve = np.array([in_reach[:, patch].all(axis=1) for patch in patches]).T  # head x sensor

    def cluster(head: int, members: list[int]) -> Cluster:
        sources = {source for member in members for source in patches[member]}
        return Cluster(head, tuple(members), tuple(sorted(sources)))

    def around(head: int, seed: int) -> Cluster:
        members, sources = [seed], set(patches[seed])
        others = sorted(set(np.flatnonzero(can_serve[head] & waiting).tolist()) - {seed})
        while others and len(members) < MOST_MEMBERS:
            members.append(min(others, key=lambda other: len(set(patches[other]) - sources)))
            others.remove(members[-1])
            sources.update(patches[members[-1]])
        return cluster(head + 1, sorted(members))

    clusters, orphans, waiting = [], [], np.ones(len(patches), bool)
    for seed in range(len(patches)):
        if not waiting[seed]:
            continue
        choices = [around(head, seed) for head in np.flatnonzero(can_serve[:, seed]).tolist()]
        if not choices:
            orphans.append(seed)
            continue
        best = max(choices, key=lambda c: (len(c.members), -len({*c.sources} - {c.head - 1})))
        clusters.append(best)
        waiting[list(best.members)] = can_serve[best.head - 1] = False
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
        """The members whose part of the report arrived."""
        message, arrived = inbox.message(cluster.head, self.report_bytes(cluster), REPORT)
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
