"""The paper's detector, to the letter: binned mutual information against its reference."""

from collections.abc import Sequence

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.core.digest import Block
from pydependshm.core.information import pair_information
from pydependshm.core.verdict import ONE, STATUSES, Neighbours, Verdict
from pydependshm.monitor.results import SensorVerdict
from pydependshm.monitor.sensors.pairs import explain, witness_names


def binned_mii(blocks: Sequence[Block | None], neighbours: Neighbours) -> FloatArray:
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


def explain_paper(name: str, neighbour_names: Sequence[str], verdict: bytes) -> SensorVerdict:
    """The paper's rule names no kind of fault."""
    record = Verdict.from_bytes(verdict)
    status = STATUSES[record.status]
    if status not in ("ok", "faulty"):
        return explain(name, neighbour_names, verdict)
    witnesses = witness_names(neighbour_names, record.witnesses)
    evidence = f"lambda {record.size / ONE:.2f} against {witnesses}"
    return SensorVerdict(name, "ok" if status == "ok" else "faulty", evidence=evidence)
