"""Which explanation of a residual wins: no change, faults of sensors, or changes of stiffness."""

from dataclasses import dataclass, replace

import numpy as np

from pydependshm.arrays import TINY, BoolArray
from pydependshm.monitor.damage.detect import Detection, detect
from pydependshm.monitor.damage.faults import Fault, Housing, likeliest_fault
from pydependshm.monitor.damage.locate import Location, locate
from pydependshm.monitor.damage.residual import Residual
from pydependshm.monitor.damage.sensitivity import ModalModel
from pydependshm.monitor.findings import Finding
from pydependshm.monitor.sensors import kinds
from pydependshm.monitor.settings import STRUCTURE

_MOST_FAULTY = 0.25  # of the housings: with more, the structure is the simpler explanation
_MARGIN = 9  # in chi-square, by which a fault must beat any one part's damage: odds of 90 to 1


@dataclass(frozen=True, eq=False)
class Hypotheses:
    """All that may explain a change of one structure's modes."""

    names: tuple[str, ...]
    live: BoolArray  # the sensors on the structure that worked in the baseline
    models: tuple[ModalModel, ...]  # the engineer's, or the surrogates; none without a layout
    housings: tuple[Housing, ...]
    false_alarms: float
    has_layout: bool
    knows_weather: bool  # so that wide limits on the frequencies are no mere guess


@dataclass(frozen=True, eq=False)
class Ruling:
    residual: Residual  # at the sensors that were not shown to be faulty
    detection: Detection
    location: Location
    findings: tuple[Finding, ...] = ()


def judge(residual: Residual, trusted: BoolArray, hypotheses: Hypotheses) -> Ruling:
    """The entries of sensors that are not trusted serve only to name their faults."""
    trusted, faults = trusted.copy(), list[Fault]()
    ruling = _without_faults(residual.without(~trusted), hypotheses)
    if ruling.detection.score > 1:
        limit, tried = ruling.detection.limit, set[Housing]()
        while len(faults) < max(_MOST_FAULTY * len(hypotheses.housings), 1):
            if not (housing := _suspect(ruling.residual, hypotheses, tried, limit)):
                break
            tried.add(housing)
            rest = _located(ruling.residual.without([*housing.channels]), hypotheses)
            if fault := _shown(residual, trusted, rest, housing, hypotheses):
                faults.append(fault)
                trusted[fault.sensors] = False
                ruling = _without_faults(residual.without(~trusted), hypotheses)
            elif len(tried) > len(faults) + 1:
                break
        ruling = _located(ruling.residual, hypotheses)
        slight = [fault for fault in faults if all(each.graded for each in fault.findings)]
        if slight and ruling.detection.score > 1 and not ruling.location.sites:
            # A slight gain is not shown while the rest of the change is unexplained.
            trusted[[sensor for fault in slight for sensor in fault.sensors]] = True
            faults = [fault for fault in faults if fault not in slight]
            ruling = _located(residual.without(~trusted), hypotheses)
    findings = [each for fault in faults for each in fault.findings if _is_worth_saying(each)]
    if ruling.detection.score > 1 and not ruling.location.sites:
        ruling = _if_askew(ruling, hypotheses)
        findings += ruling.findings
    named = {sensor for fault in faults for sensor in fault.sensors}
    for housing in hypotheses.housings:
        is_open = not trusted[[*housing.channels]].all() and named.isdisjoint(housing.channels)
        if is_open and (fault := _shown(residual, trusted, ruling, housing, hypotheses)):
            findings += [each for each in fault.findings if each.kind in kinds.OF_A_NODE]
    return replace(ruling, findings=tuple(findings))


def _without_faults(residual: Residual, hypotheses: Hypotheses) -> Ruling:
    detection = detect(residual, hypotheses.models, hypotheses.false_alarms)
    return Ruling(residual, detection, Location())


def _located(residual: Residual, hypotheses: Hypotheses) -> Ruling:
    ruling = _without_faults(residual, hypotheses)
    if ruling.detection.score <= 1 or residual.freedoms.max(initial=0) < 2:
        return ruling
    return replace(ruling, location=locate(residual, hypotheses.models, ruling.detection.limit))


def _suspect(
    residual: Residual, hypotheses: Hypotheses, tried: set[Housing], limit: float
) -> Housing | None:
    """The housing whose fault would explain the most, were there no damage."""
    if residual.freedoms.max(initial=0) < 2:  # Between two sensors, either may be the wrong one.
        return None
    evidence = {}
    for housing in hypotheses.housings:
        fault = None if housing in tried else likeliest_fault(residual, housing, limit)
        if fault and fault.share > STRUCTURE.fault_share / 2:
            evidence[housing] = fault.evidence.sum() * min(fault.share, 1)
    return max(evidence, key=evidence.__getitem__, default=None)


def _shown(
    residual: Residual, trusted: BoolArray, rest: Ruling, housing: Housing, hypotheses: Hypotheses
) -> Fault | None:
    """The housing's fault, if it explains what the damage that the `rest` show leaves there."""
    is_used, limit = trusted.copy(), rest.detection.limit
    is_used[[*housing.channels]] = True
    left = rest.residual
    if rest.detection.score > 1:
        left = left.with_model_error(STRUCTURE.surrogate_error)
    left = replace(left, changes=residual.without(~is_used).changes)
    if effects := rest.location.effects:
        left = replace(
            left,
            changes=left.changes - effects.changes[0, left.modes],
            shifts=left.shifts - effects.shifts[0, left.modes],
        )
    fault = likeliest_fault(left, housing, limit)
    if fault and not trusted[fault.sensors].all():  # Its neighbours have shown it to be faulty.
        return fault if fault.share > STRUCTURE.fault_share**2 else None
    if not fault or fault.share < STRUCTURE.fault_share:
        return None
    # In one mode alone, any change at one sensor is a gain.
    is_borne_out = fault.evidence.sum() - fault.evidence.max() > _MARGIN
    return (
        fault
        if is_borne_out and _beats_damage(left, fault.sensors, hypotheses, fault.share)
        else None
    )


def _if_askew(ruling: Ruling, hypotheses: Hypotheses) -> Ruling:
    """A turn towards a direction that is not measured may look like anything at that channel."""
    residual, sensors = ruling.residual, [n for each in hypotheses.housings for n in each.unpaired]
    if sensors and residual.freedoms.max() >= 2:
        columns = residual.whitener.matrix[..., sensors]
        pulls = np.einsum("mse,ms->me", columns, residual.shape_scores)
        sensor = sensors[np.sum(pulls**2 / (np.sum(columns**2, axis=1) + TINY), axis=0).argmax()]
        rest = _without_faults(residual.without([sensor]), hypotheses)
        if rest.detection.score <= 1 and _beats_damage(residual, [sensor], hypotheses, 1):
            return replace(rest, findings=(Finding(sensor, kinds.ASKEW),))
    return ruling


def _beats_damage(
    residual: Residual, sensors: list[int], hypotheses: Hypotheses, share: float
) -> bool:
    """Whether this share of what these sensors show is more than any one part's loss explains."""
    damage = detect(residual, hypotheses.models, hypotheses.false_alarms).part_deviations
    shown = np.sum(residual.shape_scores**2) - np.sum(residual.without(sensors).shape_scores ** 2)
    return bool(min(share, 1) * (shown - residual.used[:, sensors].sum()) > damage**2 + _MARGIN)


def _is_worth_saying(finding: Finding) -> bool:
    return finding.kind is not kinds.GAIN or abs(finding.size - 1) >= STRUCTURE.least_gain_error
