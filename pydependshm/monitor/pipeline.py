"""One round: verdicts on the sensors, the verdict on the structure, and the repair."""

import math
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from pydependshm.arrays import BoolArray, FloatArray
from pydependshm.core.verdict import Digests
from pydependshm.monitor.baseline.learnt import Learnt
from pydependshm.monitor.damage.strong_motion import tempered
from pydependshm.monitor.environment.conditions import Conditions, to_epoch
from pydependshm.monitor.environment.expectation import Expectation
from pydependshm.monitor.features import Detector, Diagnosis, diagnose
from pydependshm.monitor.repair.edits import Edit
from pydependshm.monitor.repair.round import repair_round
from pydependshm.monitor.results import Mode, SensorVerdict, StructureVerdict, with_set_aside
from pydependshm.monitor.rounds import Round, to_blocks, to_digests


@dataclass(frozen=True, eq=False)
class Judgement:
    sensors: tuple[SensorVerdict, ...]
    modes: tuple[Mode, ...]
    structure: StructureVerdict
    repaired: FloatArray
    edits: tuple[Edit, ...]  # that lead to it from the round as it was recorded


def judge_sensors(baseline: Learnt, data: FloatArray, detector: Detector) -> Diagnosis:
    """For samples as a mote takes them."""
    return diagnose(baseline, Round(data, data), detector)


def expect(
    baseline: Learnt, found: Diagnosis, time: datetime | None, conditions: Conditions | None
) -> Expectation | None:
    """None if the baseline has not learnt its environment."""
    if baseline.environment is None:
        return None
    epoch = to_epoch(time) if time else None
    measured = _tracked_shifts(baseline, found)
    expectation = baseline.environment.expect(epoch, conditions, measured)
    shifts = np.where(np.isfinite(measured), measured, expectation.shifts)
    usual = baseline.environment.shapes.usual_change(shifts[baseline.structure.healthy.tracked])
    return replace(expectation, shape_change=usual)


def _tracked_shifts(baseline: Learnt, found: Diagnosis) -> FloatArray:
    hertz = found.tracks.frequency_hz if found.tracks else np.nan
    return hertz / baseline.structure.healthy.frequency_hz - 1


def judge_round(
    baseline: Learnt,
    data: FloatArray,
    found: Diagnosis,
    kl_kf: bool,
    expectation: Expectation | None = None,
) -> Judgement:
    """`kl_kf` asks for that indicator for every sensor, and not only for the faulty ones."""
    repair = repair_round(baseline, data, found, kl_kf)
    digests = list(found.digests)
    if mended := [n for n in sorted({e.sensor for e in repair.edits}) if not found.trusted[n]]:
        samples = repair.repaired[found.window, mended]
        blocks = to_blocks(samples, found.means[mended], baseline.quantum)
        for sensor, digest in zip(mended, to_digests(found.plan, blocks), strict=True):
            digests[sensor] = digest
    modes, structure = judge_diagnosed(baseline, replace(found, digests=digests), expectation)
    sensors = tuple(repair.verdicts)
    if found.detector == "default":
        sensors = with_set_aside(sensors, structure)
    return Judgement(sensors, modes, structure, repair.repaired, repair.edits)


def judge_structure(
    baseline: Learnt,
    digests: Digests,
    trusted: BoolArray,
    line_shifts: FloatArray | None = None,
    doubt: float = 1.0,
    weather: tuple[Expectation, FloatArray] | None = None,
) -> tuple[tuple[Mode, ...], StructureVerdict]:
    """From digests alone, as a base station does."""
    model = baseline.structure
    trusted = trusted & model.live
    shapes = [model.local_shape(sensor, digests, trusted) for sensor in range(len(digests))]
    return model.assess(shapes, trusted, line_shifts=line_shifts, doubt=doubt, weather=weather)


def judge_diagnosed(
    baseline: Learnt, found: Diagnosis, expectation: Expectation | None = None
) -> tuple[tuple[Mode, ...], StructureVerdict]:
    weather = (expectation, _tracked_shifts(baseline, found)) if expectation else None
    modes, structure = judge_structure(
        baseline, found.digests, found.trusted, found.line_shifts, found.shaken.doubt, weather
    )
    modes = _with_tracks(baseline, modes, found)
    if expectation and expectation.is_predicted:
        expected = baseline.structure.healthy.frequency_hz * (1 + expectation.shifts)
        modes = tuple(
            replace(mode, expected_hz=hertz) if hertz == hertz else mode
            for mode, hertz in zip(modes, expected.tolist(), strict=True)
        )
    return modes, tempered(baseline, found, structure)


def _with_tracks(baseline: Learnt, modes: tuple[Mode, ...], found: Diagnosis) -> tuple[Mode, ...]:
    """Frequencies and damping from the whole spectrum, and the modes that no lines follow."""
    if (tracks := found.tracks) is None:
        return modes
    # Lines that were moved after the other modes do not show where an unfound one is.
    merged = (
        [*modes] if found.line_shifts is None else [Mode(np.nan, m.shape * np.nan) for m in modes]
    )
    for index in np.flatnonzero(np.isfinite(tracks.frequency_hz)).tolist():
        mode = modes[index]
        if math.isnan(mode.frequency_hz):
            shape = np.where(found.trusted & baseline.structure.live, tracks.shapes[index], np.nan)
            if not (peak := np.fmax.reduce(abs(shape))) > 0:
                continue
            mode = Mode(np.nan, shape / peak)
        hertz, damping = float(tracks.frequency_hz[index]), float(tracks.damping[index])
        merged[index] = Mode(hertz, mode.shape, damping, mode.curvature)
    return tuple(merged)
