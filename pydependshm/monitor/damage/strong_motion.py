"""What a verdict on the structure is worth under shaking unlike the baseline's."""

from dataclasses import replace

import numpy as np

from pydependshm.monitor.baseline.learnt import Learnt
from pydependshm.monitor.features import Diagnosis
from pydependshm.monitor.modal import limits
from pydependshm.monitor.results import SensorVerdict, StructureStatus, StructureVerdict


def tempered(baseline: Learnt, found: Diagnosis, structure: StructureVerdict) -> StructureVerdict:
    shaken = found.shaken
    if shaken.is_familiar:
        return structure
    doubted = tuple(
        SensorVerdict(finding.name, "unverified", None, finding.evidence)
        for finding in structure.set_aside
    )
    structure = replace(structure, set_aside=doubted)
    if said := shaken.describe(baseline.shaking):
        structure = replace(structure, evidence=f"{structure.evidence}; the shaking was {said}")

    def only(status: StructureStatus, reason: str) -> StructureVerdict:
        evidence = f"{reason}; {structure.evidence}"
        return replace(structure, status=status, damage=(), stiffer=(), evidence=evidence)

    if structure.status == "unchanged":
        is_seen = _found_again(baseline, found) >= limits.FEWEST_MODES_FOUND
        return structure if is_seen else only("unknown", "most modes were not found again")
    if structure.status == "unknown":
        return structure
    # Soil and joints soften for as long as strong shaking lasts, which looks like damage.
    if shaken.is_far_stronger:
        return only("changed", "only an ambient recording can show whether this lasts")
    events = baseline.healthy.samples / baseline.round_samples
    if baseline.shaking.are_events and events < limits.FEWEST_EVENTS - 0.5:
        return only("unknown", "the baseline has too few events to tell a change from the load")
    return structure


def _found_again(baseline: Learnt, found: Diagnosis) -> float:
    """The share of the modes. Wide limits must not pass strong shaking's softening as health."""
    if found.tracks is None:
        return 0.0
    shifts = abs(found.tracks.frequency_hz / baseline.structure.healthy.frequency_hz - 1)
    return float(np.mean(shifts < (limits.SEASON if found.shaken.is_far_stronger else np.inf)))
