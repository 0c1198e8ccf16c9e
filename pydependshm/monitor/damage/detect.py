"""The verdict on the structure: which explanation of a round's modes wins, and whether it fits."""

from dataclasses import dataclass, replace
from statistics import median

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtri

from pydependshm.arrays import BoolArray, FloatArray
from pydependshm.monitor.damage.covariance import Scatter, Whitener
from pydependshm.monitor.damage.frequencies import Frequencies
from pydependshm.monitor.damage.locate import Explanation, explain, tolerant
from pydependshm.monitor.damage.signatures import Signatures
from pydependshm.monitor.modal import limits
from pydependshm.monitor.modal.shapes import TINY, Joined
from pydependshm.monitor.sensors.wiring import find_swaps


@dataclass(frozen=True, eq=False)
class Reading:
    """One round's modes. Arrays have one entry a tracked mode."""

    joined: Joined
    shifts: FloatArray  # of the frequencies; NaN for a mode that was not seen
    are_bounds: BoolArray  # the mode has moved by at least that
    line_shifts: FloatArray  # by which the lines were moved after their mode
    doubt: float  # by which all variances grow, as when the shaking was brief
    smallest_change: float = limits.SMALLEST_CHANGE  # of the stiffness that is reported


@dataclass(frozen=True)
class Suspect:
    """A sensor that explains the change better than the structure does."""

    sensor: int
    gain: float | None = None
    swapped_with: int | None = None


@dataclass(frozen=True, eq=False)
class Ruling:
    found: Explanation
    fits: bool  # the frequencies bear the sites out
    suspects: tuple[Suspect, ...]
    used: BoolArray  # modes x sensors
    scatters: float  # by how many times their healthy scatter the shapes differ
    is_bent: bool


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
    used, suspects, scatters = joined.measured.copy(), list[Suspect](), []
    while True:
        change = np.where(used, corrected, 0)
        plain = scatter.whitener(joined, used, detuning, crowding_shifts, reading.doubt)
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
                excess,
                reading.smallest_change,
            )
        is_bent = _is_bent(distances, freedom)
        scatters.append(float(np.sqrt(distances.sum() / max(freedom.sum(), 1))))
        more = _swapped(joined, used, plain) if is_bent else []
        rival = max(found.evidence, limits.ODD_SHARE * excess)
        more = more or _odd_sensor(whitener, change, shapes, rival)
        if not more or len(suspects) >= max(limits.MOST_SET_ASIDE * used.shape[1], 1):
            break
        used[:, [suspect.sensor for suspect in more]] = False
        suspects += more
    can_locate = signatures is not None and len(signatures.sensors) > 0
    # With no damage to set against them, sensors are blamed only if that explains everything.
    is_odd = any(suspect.swapped_with is None for suspect in suspects)
    if not can_locate and is_odd and (is_bent or frequencies.have_moved(shifts)):
        return Ruling(found, True, (), joined.measured, scatters[0], is_bent=True)
    fits = True
    if signatures and found.sites:
        predicted = sum(signatures.shifts[:, site.index] * site.compliance for site in found.sites)
        # A mode beyond its lines agrees with any prediction that takes it further still.
        is_within = reading.are_bounds & (predicted * np.sign(shifts) > abs(shifts))
        fits = frequencies.bear_out(np.where(is_within, np.nan, shifts), np.asarray(predicted))
        fits &= not _have_all_left(reading)
    return Ruling(found, fits, tuple(suspects), used, scatters[-1], is_bent)


def _have_all_left(reading: Reading) -> bool:
    """A shift of all modes out of their lines bends what the lines hold of their shapes."""
    gone = reading.are_bounds | np.isnan(reading.shifts)
    return bool(reading.are_bounds.any() and gone.mean() > limits.MOST_MODES_GONE)


def _is_bent(distances: FloatArray, freedom: NDArray[np.int64]) -> bool:
    """Tries the lowest mode, the lowest two and so on, as faint high ones dilute the rest."""
    allowed = chdtri(np.maximum(freedom.cumsum(), 1), limits.FALSE_CHANGE)
    return bool((distances.cumsum() > limits.SHAPE_MARGIN * allowed).any())


def _swapped(joined: Joined, used: BoolArray, whitener: Whitener) -> list[Suspect]:
    modes, sensors = used.any(axis=1), used.sum(axis=0) > 0
    healthy = np.where(used, joined.expected, 0)[modes]
    now = healthy + np.where(used, joined.change, 0)[modes]
    # The last pattern is the scale of the shape, which is no error.
    spread = whitener.variance + np.sum(whitener.patterns[..., :-1] ** 2, axis=2)
    variance = np.mean(spread[modes], axis=1, where=used[modes])
    swaps = find_swaps(now, healthy, variance, sensors, sensors)
    return [Suspect(a, swapped_with=b) for pair in swaps for a, b in (pair, pair[::-1])]


def _odd_sensor(
    whitener: Whitener, change: FloatArray, shapes: FloatArray, rival: float
) -> list[Suspect]:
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
    odd = Suspect(int(evidence.argmax()))
    if evidence[odd.sensor] <= max(limits.ODD_SCORE**2, rival):
        return []
    is_gain = as_gain[odd.sensor] >= as_any_fault[odd.sensor]
    return [replace(odd, gain=1 + float(growth[odd.sensor])) if is_gain else odd]
