"""The tag that ties motes, their results and logs to one baseline and scheme."""

import json
import zlib
from typing import NamedTuple

import numpy as np

from pydependshm.core.config import native_bytes
from pydependshm.monitor.baseline.model import Baseline


class Tags(NamedTuple):
    current: int
    former: int  # of release 0.1.0, whose motes and logs are still read


def references_of(baseline: Baseline, sensor: int, scheme: str) -> dict[str, bytes]:
    """What an axis is told of the baseline as structs of words, by their names in dsh_axis."""
    references = {"shape": baseline.structure.reference_bytes(sensor)}
    if scheme == "dependshm":
        pairs = baseline.pair_references[sensor, : len(baseline.neighbours[sensor])]
        references["sensor"] = baseline.sensor_references[sensor].tobytes()
        references["pair"] = pairs.tobytes()
    return references


def baseline_tags(baseline: Baseline, scheme: str) -> Tags:
    current = _current_tag(baseline, scheme)
    return Tags(current, current if scheme == "paper" else _former_tag(baseline, scheme != "none"))


def _current_tag(baseline: Baseline, scheme: str) -> int:
    """Covers all that the motes are told and the layout that gives their results a place, and
    nothing that only `check` uses."""
    points = baseline.layout.points if baseline.layout else ()
    described = {
        "scheme": scheme,
        "names": baseline.names,
        "neighbours": baseline.neighbour_names,
        "layout": sorted([point.name, point.direction or "", point.role] for point in points),
    }
    positions = [point.position for point in sorted(points, key=lambda point: point.name)]
    numbers = np.r_[baseline.fs, baseline.quantum, baseline.means, np.ravel(positions)]
    if scheme == "paper":
        numbers = np.r_[numbers, np.nan_to_num(baseline.binned_mii).ravel()]
    tag = zlib.crc32(json.dumps(described).encode() + numbers.astype("<f8").tobytes())
    plan = native_bytes(baseline.plan.native)
    for sensor in range(len(baseline.names)):
        for words in (plan, *references_of(baseline, sensor, scheme).values()):
            tag = zlib.crc32(words.rstrip(b"\0"), tag)
    return tag


def _former_tag(baseline: Baseline, detects: bool) -> int:
    described = repr((baseline.names, baseline.plan.line_bins, detects)).encode()
    return zlib.crc32(described + baseline.sensor_references.tobytes())
