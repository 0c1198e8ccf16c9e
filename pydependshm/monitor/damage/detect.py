"""The verdict on the structure: which explanation of a round's modes wins, and whether it fits."""

from dataclasses import dataclass
from statistics import median

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtri

from pydependshm.arrays import TINY, BoolArray, FloatArray
from pydependshm.monitor.damage.covariance import Scatter, Whitener
from pydependshm.monitor.damage.frequencies import Frequencies
from pydependshm.monitor.damage.locate import Explanation, explain, tolerant
from pydependshm.monitor.damage.signatures import Signatures
from pydependshm.monitor.findings import Finding
from pydependshm.monitor.modal import limits
from pydependshm.monitor.modal.shapes import Joined
from pydependshm.monitor.sensors import kinds


@dataclass(frozen=True, eq=False)
class Reading:
    """One round's modes. Arrays have one entry a tracked mode."""

    joined: Joined
    shifts: FloatArray  # of the frequencies; NaN for a mode that was not seen
    are_bounds: BoolArray  # the mode has moved by at least that
    line_shifts: FloatArray  # by which the lines were moved after their mode
    inflation: float  # by which all variances grow, as when the shaking was brief
    smallest_change: float = limits.SMALLEST_CHANGE  # of the stiffness that is reported


@dataclass(frozen=True, eq=False)
class Ruling:
    found: Explanation
    suspects: tuple[Finding, ...]
    used: BoolArray  # modes x sensors
    scatters: float  # by how many times their healthy scatter the shapes differ
    shapes_differ: bool


def judge(
    reading: Reading,
    shapes: FloatArray,
    scatter: Scatter,
    frequencies: Frequencies,
    signatures: Signatures | None,
) -> Ruling:
    """`shapes` are the healthy ones in quanta, modes x sensors."""
    joined, shifts = reading.joined, reading.shifts
    detuning = frequencies.detuning(shifts - reading.line_shifts)
    crowding_shifts = shifts - median(reading.line_shifts.tolist())
    corrected = joined.change - scatter.tilt * detuning[:, None]
    measured_shifts = np.where(reading.are_bounds, np.nan, shifts)
    used, suspects, scatters = joined.measured.copy(), list[Finding](), []
    while True:
        change = np.where(used, corrected, 0)
        plain = scatter.whitener(joined, used, detuning, crowding_shifts, reading.inflation)
        freedom = np.maximum(used.sum(axis=1) - 1, 0)
        distances = (plain(change[..., None]) ** 2).sum(axis=(1, 2))
        whitener = tolerant(plain, change, shapes.T)
        excess = float((whitener(change[..., None]) ** 2).sum() - freedom.sum())
        found = Explanation()
        if signatures and len(signatures.sensors):
            whitening = frequencies.whitening(measured_shifts)
            found = explain(
                signatures,
                whitener,
                change,
                whitening,
                measured_shifts,
                reading.smallest_change,
            )
        shapes_differ = _fails_chi_square(distances, freedom)
        scatters.append(float(np.sqrt(distances.sum() / max(freedom.sum(), 1))))
        rival = max(found.evidence, limits.ODD_SHARE * excess)
        more = _odd_sensor(whitener, change, shapes, rival)
        if not more or len(suspects) >= max(limits.MOST_SET_ASIDE * used.shape[1], 1):
            break
        used[:, [suspect.sensor for suspect in more]] = False
        suspects += more
    can_locate = signatures is not None and len(signatures.sensors) > 0
    # With no damage to set against them, sensors are blamed only if that explains everything.
    if not can_locate and suspects and (shapes_differ or frequencies.have_moved(shifts)):
        return Ruling(found, (), joined.measured, scatters[0], shapes_differ=True)
    # A shift of all modes out of a mote's lines bends what the lines hold of their shapes.
    is_gone = reading.are_bounds | np.isnan(shifts)
    if reading.are_bounds.any() and is_gone.mean() > limits.MOST_MODES_GONE:
        found = Explanation()
    return Ruling(found, tuple(suspects), used, scatters[-1], shapes_differ)


def _fails_chi_square(distances: FloatArray, freedom: NDArray[np.int64]) -> bool:
    """Tries the lowest mode, the lowest two and so on, as faint high ones dilute the rest."""
    allowed = chdtri(np.maximum(freedom.cumsum(), 1), limits.FALSE_CHANGE)
    return bool((distances.cumsum() > limits.SHAPE_MARGIN * allowed).any())


def _odd_sensor(
    whitener: Whitener, change: FloatArray, shapes: FloatArray, rival: float
) -> list[Finding]:
    """A sensor whose entries alone explain the change better than damage, the `rival`, does.

    A fault too small to be flagged, such as a gain of 0.9, would otherwise pass for damage.
    """
    scores, sensitivity = whitener.lone_scores(change)
    modes = (sensitivity != 0).sum(axis=0)
    if np.count_nonzero(modes) <= 3:
        return []
    gain = sensitivity * shapes
    pull = (scores * gain).sum(axis=0)
    growth = pull / ((gain**2).sum(axis=0) + TINY)
    as_gain = growth * pull
    as_any_fault = ((scores**2).sum(axis=0) - 2 * modes) / limits.ANY_FAULT
    evidence = np.maximum(as_gain, as_any_fault)
    sensor = int(evidence.argmax())
    if (score := evidence[sensor] / max(limits.ODD_SCORE**2, rival)) <= 1:
        return []
    if as_gain[sensor] < as_any_fault[sensor] or abs(growth[sensor]) < limits.LEAST_GAIN_ERROR:
        return [Finding(sensor, kinds.OUTLIER, score=score)]
    size = 1 + float(growth[sensor])
    is_small = 1 / limits.ACT_GAIN < size < limits.ACT_GAIN
    return [Finding(sensor, kinds.GAIN, size, score, graded="advisory" if is_small else None)]
