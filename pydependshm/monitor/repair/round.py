"""One round's repair. A fault is undone where it can be, and no sample is made worse."""

from dataclasses import dataclass, replace

import numpy as np

from pydependshm.arrays import BoolArray, FloatArray
from pydependshm.core.digest import PARTS
from pydependshm.monitor.baseline.learnt import Learnt
from pydependshm.monitor.features import Diagnosis
from pydependshm.monitor.repair import kl_bits, limits
from pydependshm.monitor.repair.edits import Edit, apply_edits
from pydependshm.monitor.repair.smoother import Rebuilder
from pydependshm.monitor.repair.undo import UNDOABLE, Case, choose_edit, snapped_lag
from pydependshm.monitor.results import SensorVerdict
from pydependshm.monitor.sensors.limits import LEAST_STUCK_RUN, TOLERATED_GAP
from pydependshm.monitor.sensors.pairs import OFFSETS
from pydependshm.monitor.sensors.screens import at_rails, flat_runs


@dataclass(frozen=True, eq=False)
class Repair:
    verdicts: list[SensorVerdict]
    edits: tuple[Edit, ...]
    repaired: FloatArray


def repair_round(baseline: Learnt, recorded: FloatArray, found: Diagnosis, kl_kf: bool) -> Repair:
    data, shift = found.data, found.means - baseline.means
    aligned = data - shift if shift.any() else data
    absent, edits = ~np.isfinite(data), _rewiring(baseline, found)
    span = len(data) if found.window != slice(None) else max(len(data), found.plan.round_samples)
    suspects = {
        sensor: _suspect_samples(data[:, sensor], verdict.fault, found.parts[sensor], span)
        for sensor, verdict in enumerate(found.verdicts)
        if verdict.status == "faulty" and (verdict.fault in OFFSETS or not found.trusted[sensor])
    }
    bad, estimates, quality = absent.copy(order="F"), data, dict[int, float | None]()
    for sensor, (suspect, _) in suspects.items():
        bad[:, sensor] |= suspect
    if bad.any():
        rebuilder = baseline.repair.rebuilder(aligned, bad)
        estimates, quality = rebuilder.rebuild()
        if aligned is not data:
            estimates += shift
        quality = _checked(baseline, rebuilder, bad, found, quality)
    for sensor, (suspect, flagged) in suspects.items():
        case = Case(
            sensor,
            data[:, sensor],
            estimates[:, sensor],
            suspect,
            flagged,
            found.means[sensor],
            quality.get(sensor) or 0.0,
            found.shaken.is_familiar,
            baseline.repair.wander_end(sensor) if quality.get(sensor) else 0.0,
        )
        if edit := choose_edit(case, found.verdicts[sensor].fault, found.sizes[sensor]):
            edits.append(edit)
    for sensor in np.flatnonzero(absent.any(axis=0)).tolist():
        if (gaps := absent[:, sensor] & np.isfinite(estimates[:, sensor])).any():
            edits.append(Edit(sensor, "rebuilt", gaps, (), estimates[:, sensor], quality[sensor]))

    verdicts, witnesses = [], np.flatnonzero(found.trusted).tolist()
    for sensor, verdict in enumerate(found.verdicts):
        if verdict.status == "faulty" and quality.get(sensor) and bad[:, sensor].all():
            verdict = replace(verdict, kl_kf=kl_bits(data[:, sensor], estimates[:, sensor]))
        elif verdict.status == "faulty" or (kl_kf and verdict.status != "missing"):
            verdict = replace(verdict, kl_kf=baseline.repair.kl_kf(aligned, sensor, witnesses))
        if own := [edit for edit in edits if edit.sensor == sensor]:
            largest = max(own, key=lambda edit: edit.where.sum())
            how = "rebuilt" if largest.how == "rebuilt" else "undone"
            verdict = replace(verdict, repair=how, repair_quality=largest.r2)
        verdicts.append(verdict)
    return Repair(verdicts, tuple(edits), apply_edits(edits, recorded, found.means))


def _rewiring(baseline: Learnt, found: Diagnosis) -> list[Edit]:
    """A delay too small to be a fault is left, since healthy samples keep their values."""
    if not found.swaps and not found.delays:
        return []
    whole, r2 = np.ones(len(found.data), bool), 1 - limits.GAIN_ERROR**2
    swaps = [
        Edit(sensor, "swap", whole, (other,), r2=1.0)
        for pair in found.swaps
        for sensor, other in (pair, pair[::-1])
    ]
    return swaps + [
        Edit(sensor, "lag", whole, (snapped_lag(delay.seconds * baseline.fs),), r2=r2)
        for delay in found.delays
        for sensor in delay.sensors
        if found.verdicts[sensor].status == "faulty"
    ]


def _suspect_samples(
    signal: FloatArray, fault: str | None, parts: int, span: int
) -> tuple[BoolArray, BoolArray]:
    """Those that may be wrong, and those among them in which the fault was seen."""
    own = np.zeros(len(signal), bool)
    if fault == "clipping":
        own = at_rails(signal)
    elif fault == "stuck":
        for start, stop in flat_runs(signal, LEAST_STUCK_RUN // 2):
            own[start:stop] = True
    if own.any():
        return own, own
    # A fault begins or ends in a quarter beside those in which it shows.
    lengths = np.diff(span * np.arange(PARTS + 1) // PARTS)
    suspect, flagged = (
        np.repeat([bool(bits >> part & 1) for part in range(PARTS)], lengths)[: len(signal)]
        for bits in (parts | parts << 1 | parts >> 1, parts)
    )
    return suspect, flagged


def _checked(
    baseline: Learnt,
    rebuilder: Rebuilder,
    bad: BoolArray,
    found: Diagnosis,
    quality: dict[int, float | None],
) -> dict[int, float | None]:
    """The expected R2, less what rebuilding good sensors nearby falls short of its own."""
    shares = {sensor: np.count_nonzero(bad[:, sensor]) / len(bad) for sensor in quality}
    targets = [
        sensor
        for sensor, r2 in quality.items()
        if r2 and shares[sensor] > TOLERATED_GAP and found.verdicts[sensor].fault not in UNDOABLE
    ]
    ranked = [
        other
        for rank in range(max(map(len, baseline.neighbours)))
        for sensor in targets
        for other in baseline.neighbours[sensor][rank : rank + 1]
        if found.trusted[other] and shares.get(other, 0) < TOLERATED_GAP
    ]
    tried = [*dict.fromkeys(ranked)][: 1 if found.shaken.is_familiar else limits.CHECKED_SENSORS]
    shortfalls = [baseline.repair.shortfall(rebuilder, sensor) for sensor in tried]
    known = [shortfall for shortfall in shortfalls if shortfall is not None]
    lost = max(sum(known) / len(known), 0) if known else 0.0
    return {sensor: r2 and max(r2 - lost, 0.0) for sensor, r2 in quality.items()}
