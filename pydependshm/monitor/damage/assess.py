"""The stage of a round that judges the structure, from the sensors that can be trusted."""

import math
from dataclasses import replace
from datetime import datetime

import numpy as np

from pydependshm.arrays import BoolArray, FloatArray
from pydependshm.core.verdict import Digests
from pydependshm.monitor.baseline.model import Baseline
from pydependshm.monitor.damage.reference import Assessment
from pydependshm.monitor.environment.conditions import Conditions, to_epoch
from pydependshm.monitor.environment.expectation import Expectation
from pydependshm.monitor.features import Features
from pydependshm.monitor.modal import limits
from pydependshm.monitor.modal.tracking import Tracks
from pydependshm.monitor.results import Mode, StructureStatus
from pydependshm.monitor.sensors import kinds


def local_shapes(baseline: Baseline, digests: Digests, trusted: BoolArray) -> list[bytes | None]:
    """What the trusted sensors' motes would send."""
    model = baseline.structure
    trusted = trusted & model.live
    return [
        model.patches.local_shape(sensor, digests, trusted) if is_trusted else None
        for sensor, is_trusted in enumerate(trusted)
    ]


def assess_round(
    baseline: Baseline,
    features: Features,
    trusted: BoolArray,
    time: datetime | None = None,
    conditions: Conditions | None = None,
) -> Assessment:
    model, excitation, tracks = baseline.structure, features.excitation, features.tracks
    if not excitation.is_familiar:  # The vote that guided the tracking could blame nobody.
        tracks = baseline.track(features.spectrum, trusted)
    shifts = (tracks.frequency_hz if tracks else np.nan) / model.healthy.frequency_hz - 1
    expectation = _expectation(baseline, shifts, time, conditions)
    assessment = model.assess(
        local_shapes(baseline, features.digests, trusted),
        trusted,
        line_shifts=features.line_shifts,
        inflation=excitation.variance_inflation,
        weather=(expectation, shifts) if expectation else None,
    )
    modes = assessment.modes
    if tracks:
        # Lines that were moved after the other modes do not show where an unfound one is.
        modes = _with_tracks(modes, tracks, trusted & model.live, features.line_shifts is None)
    if expectation and expectation.is_predicted:
        expected = (model.healthy.frequency_hz * (1 + expectation.shifts)).tolist()
        modes = tuple(
            mode if math.isnan(hertz) else replace(mode, expected_hz=hertz)
            for mode, hertz in zip(modes, expected, strict=True)
        )
    assessment = replace(assessment, modes=modes, expectation=expectation)
    return assessment if excitation.is_familiar else _wary(baseline, features, shifts, assessment)


def _expectation(
    baseline: Baseline, measured: FloatArray, time: datetime | None, conditions: Conditions | None
) -> Expectation | None:
    if baseline.environment is None:
        return None
    epoch = to_epoch(time) if time else None
    expectation = baseline.environment.expect(epoch, conditions, measured)
    shifts = np.where(np.isfinite(measured), measured, expectation.shifts)
    usual = baseline.environment.shapes.usual_change(shifts[baseline.structure.healthy.tracked])
    return replace(expectation, shape_change=usual)


def _with_tracks(
    modes: tuple[Mode, ...], tracks: Tracks, used: BoolArray, keep_unfound: bool
) -> tuple[Mode, ...]:
    """Frequencies and damping from the whole spectrum, and the modes that no lines follow."""
    merged = [mode if keep_unfound else Mode(np.nan, mode.shape * np.nan) for mode in modes]
    for index in np.flatnonzero(np.isfinite(tracks.frequency_hz)).tolist():
        shape = modes[index].shape
        if math.isnan(modes[index].frequency_hz):
            shape = np.where(used, tracks.shapes[index], np.nan)
            if not (peak := np.fmax.reduce(abs(shape))) > 0:
                continue
            shape = shape / peak
        hertz, damping = float(tracks.frequency_hz[index]), float(tracks.damping[index])
        merged[index] = Mode(hertz, shape, damping, modes[index].curvature)
    return tuple(merged)


def _wary(
    baseline: Baseline, features: Features, shifts: FloatArray, assessment: Assessment
) -> Assessment:
    """What the verdict is worth under shaking unlike the baseline's."""
    excitation, verdict = features.excitation, assessment.verdict
    if shaking := excitation.describe(baseline.excitation):
        verdict = replace(verdict, evidence=f"{verdict.evidence}; the shaking was {shaking}")
    overruled: tuple[StructureStatus, str] | None = None
    events = baseline.healthy.samples / baseline.round_samples
    if verdict.status == "unchanged":
        # Wide limits must not pass the softening of strong shaking as health.
        is_found = abs(shifts) < (limits.SEASON if excitation.is_strong else np.inf)
        if is_found.mean() < limits.FEWEST_MODES_FOUND:
            overruled = "unknown", "most modes were not found again"
    elif verdict.status != "unknown" and excitation.is_strong:
        overruled = "changed", "only an ambient recording can show whether this lasts"
    elif baseline.excitation.are_events and events < limits.FEWEST_EVENTS - 0.5:
        overruled = "unknown", "the baseline has too few events to tell a change from the load"
    if overruled:
        status, reason = overruled
        evidence = f"{reason}; {verdict.evidence}"
        verdict = replace(
            verdict, status=status, damage=(), stiffer=(), evidence=evidence, headline=reason
        )
    doubts = tuple(replace(f, kind=kinds.OUTLIER, graded=None) for f in assessment.findings)
    return replace(assessment, verdict=verdict, findings=doubts)
