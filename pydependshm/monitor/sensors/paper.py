"""The paper's detector, to the letter: binned mutual information against its reference.

Bhuiyan, Wang, Wu and Cao, "Dependable Structural Health Monitoring Using Wireless Sensor
Networks", Algorithm 2.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.core import verdict as core
from pydependshm.core.digest import Block
from pydependshm.core.information import pair_information
from pydependshm.monitor.baseline.model import Baseline
from pydependshm.monitor.features import Features
from pydependshm.monitor.findings import Finding
from pydependshm.monitor.sensors import kinds
from pydependshm.monitor.sensors.motes import decode_verdict


def detect_as_paper(baseline: Baseline, features: Features) -> list[Finding]:
    neighbours, present = baseline.neighbours, [block is not None for block in features.blocks]
    nats = paper_information(features.blocks, neighbours)
    records = core.decide_as_paper(nats, baseline.binned_mii, neighbours, present)
    return [decode_as_paper(n, neighbours[n], each.tobytes()) for n, each in enumerate(records)]


def paper_information(blocks: Sequence[Block | None], neighbours: core.Neighbours) -> FloatArray:
    """Sensors x neighbours, in nats, with 16 bins over each round's range; NaN if not heard."""
    nats = np.full((len(blocks), max(1, *map(len, neighbours))), np.nan)
    rows = {sensor: block.samples for sensor, block in enumerate(blocks) if block is not None}
    row_of = {sensor: row for row, sensor in enumerate(rows)}
    slots = [
        (sensor, slot, row_of[sensor], row_of[other])
        for sensor in rows
        for slot, other in enumerate(neighbours[sensor])
        if other in rows
    ]
    if slots:
        table = np.array(slots)
        pairs, back = np.unique(np.sort(table[:, 2:]), axis=0, return_inverse=True)
        nats[table[:, 0], table[:, 1]] = pair_information(np.stack([*rows.values()]), pairs)[back]
    return nats


def decode_as_paper(sensor: int, neighbours: Sequence[int], verdict: bytes) -> Finding:
    """The finding's size is the paper's indicator, lambda."""
    finding = decode_verdict(sensor, neighbours, verdict)
    kind = {"ok": kinds.PAPER_OK, "faulty": kinds.PAPER_FAULTY}.get(finding.kind.status)
    indicator = core.Verdict.from_bytes(verdict).size / core.ONE
    return finding if kind is None else replace(finding, kind=kind, size=indicator)
