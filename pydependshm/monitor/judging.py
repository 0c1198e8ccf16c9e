"""One round: verdicts on the sensors, their repair, and the verdict on the structure."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from pydependshm.arrays import BoolArray, FloatArray
from pydependshm.core import verdict as core
from pydependshm.core.digest import PARTS, Block, Digest
from pydependshm.monitor.baseline import Baseline
from pydependshm.monitor.faults.evidence import explain
from pydependshm.monitor.faults.paper import binned_mii, explain_paper
from pydependshm.monitor.offsets import expected_means
from pydependshm.monitor.repair import kl_bits
from pydependshm.monitor.results import Mode, SensorVerdict, StructureVerdict
from pydependshm.monitor.rounds import to_blocks, to_digests

Detector = Literal["default", "paper"]

TOLERATED_GAP = 0.02  # of a round, beyond what all sensors miss


@dataclass(frozen=True, eq=False)
class SensorFindings:
    verdicts: list[SensorVerdict]
    trusted: BoolArray
    bad: BoolArray  # samples x sensors: absent, or from a faulty sensor
    digests: list[Digest | None]
    means: FloatArray


@dataclass(frozen=True, eq=False)
class Judgement:
    sensors: tuple[SensorVerdict, ...]
    modes: tuple[Mode, ...]
    structure: StructureVerdict
    repaired: FloatArray


def judge_sensors(baseline: Baseline, data: FloatArray, detector: Detector) -> SensorFindings:
    means = expected_means(baseline, data)
    blocks = to_blocks(data, means, baseline.quantum)
    digests = to_digests(baseline.plan, blocks)
    records, nats = _decide(baseline, blocks, digests, detector)
    in_words = explain_paper if detector == "paper" else explain
    verdicts = [
        replace(in_words(name, near, record.tobytes()), mii=mii)
        for name, near, record, mii in zip(
            baseline.names,
            baseline.neighbour_names,
            records,
            baseline.by_neighbour(nats),
            strict=True,
        )
    ]
    trusted, bad = core.are_trusted(records), ~np.isfinite(data)
    if bad.any():
        _account_for_gaps(bad, verdicts, trusted)
    span = max(len(data), baseline.plan.round_samples)
    for sensor, verdict in enumerate(verdicts):
        if verdict.status == "faulty":
            bad[:, sensor] |= _faulty_samples(int(records["parts"][sensor]), span)[: len(data)]
    return SensorFindings(verdicts, trusted, bad, digests, means)


def judge_round(
    baseline: Baseline, data: FloatArray, found: SensorFindings, kl_kf: bool
) -> Judgement:
    """`kl_kf` asks for that indicator for every sensor, and not only for the faulty ones."""
    shift = found.means - baseline.means
    aligned = data - shift if shift.any() else data
    repaired, digests, quality = data, list(found.digests), dict[int, float | None]()
    if found.bad.any():
        rebuilt, quality = baseline.repair.rebuild(aligned, found.bad)
        repaired = np.where(found.bad, rebuilt + shift, data) if shift.any() else rebuilt
        flagged = [n for n, v in enumerate(found.verdicts) if v.status in ("faulty", "missing")]
        blocks = to_blocks(repaired[:, flagged], found.means[flagged], baseline.quantum)
        for sensor, digest in zip(flagged, to_digests(baseline.plan, blocks), strict=True):
            digests[sensor] = digest
    verdicts, witnesses = [], np.flatnonzero(found.trusted).tolist()
    for sensor, verdict in enumerate(found.verdicts):
        if verdict.status == "faulty" and quality.get(sensor) and found.bad[:, sensor].all():
            verdict = replace(verdict, kl_kf=kl_bits(data[:, sensor], repaired[:, sensor]))
        elif verdict.status == "faulty" or (kl_kf and verdict.status != "missing"):
            verdict = replace(verdict, kl_kf=baseline.repair.kl_kf(aligned, sensor, witnesses))
        if sensor in quality:
            verdict = replace(verdict, repair_quality=quality[sensor])
        verdicts.append(verdict)
    return Judgement(tuple(verdicts), *judge_structure(baseline, digests, found.trusted), repaired)


def judge_structure(
    baseline: Baseline, digests: core.Digests, trusted: BoolArray
) -> tuple[tuple[Mode, ...], StructureVerdict]:
    model = baseline.structure
    shapes = [model.local_shape(sensor, digests, trusted) for sensor in range(len(digests))]
    return model.assess(shapes, trusted)


def _decide(
    baseline: Baseline, blocks: Sequence[Block | None], digests: core.Digests, detector: Detector
) -> tuple[core.Records, FloatArray]:
    """The verdicts, and the mutual information with each neighbour in nats."""
    sensors, near = baseline.sensor_references, baseline.neighbours
    if detector == "paper":
        nats, present = binned_mii(blocks, near), [block is not None for block in blocks]
        return core.decide_as_paper(nats, baseline.binned_mii, near, present), nats
    pairs = core.compare_pairs(sensors, baseline.pair_references, near, digests)
    nats = np.where(pairs["heard"], pairs["information"] * core.NATS_A_STEP, np.nan)
    return core.decide(sensors, pairs, near, digests), nats


def _account_for_gaps(absent: BoolArray, verdicts: list[SensorVerdict], trusted: BoolArray) -> None:
    shares = absent.mean(axis=0)
    shared = absent.all(axis=1).mean()
    for sensor in np.flatnonzero(shares):
        verdict, gap = verdicts[sensor], f"{100 * shares[sensor]:.3g}% of the samples are absent"
        is_missing = verdict.status == "missing" or shares[sensor] - shared > TOLERATED_GAP
        if is_missing and verdict.status != "faulty":
            verdicts[sensor] = replace(verdict, status="missing", fault="missing", evidence=gap)
            trusted[sensor] = False
        else:
            verdicts[sensor] = replace(verdict, evidence=f"{verdict.evidence}; {gap}")


def _faulty_samples(parts: int, span: int) -> BoolArray:
    """The faulty quarters and those beside them, in which the fault began or ended."""
    widened = parts | parts << 1 | parts >> 1
    bounds = span * np.arange(PARTS + 1) // PARTS
    return np.repeat([bool(widened >> part & 1) for part in range(PARTS)], np.diff(bounds))
