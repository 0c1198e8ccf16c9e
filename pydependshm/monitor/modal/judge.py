"""The verdict on the structure, with its evidence in words."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtri

from pydependshm.arrays import FloatArray
from pydependshm.monitor.modal.frequencies import Frequencies
from pydependshm.monitor.modal.locate import Explanation, Site, explain, tolerant
from pydependshm.monitor.modal.patches import TINY, Joined
from pydependshm.monitor.modal.scatter import Scatter, Whitener
from pydependshm.monitor.modal.signatures import Signatures
from pydependshm.monitor.results import DamageSite, StructureVerdict

_FEWEST_TRUSTED = 0.4  # share of the sensors
_MOST_SET_ASIDE = 0.2
_ODD_SCORE = 4.5  # deviations
_ANY_FAULT = 1.5  # a fault that may differ in each mode fits anything, and pays for it
_ODD_SHARE = 0.25  # of the excess change, which one sensor must account for to be set aside
_FALSE_CHANGE = 1e-3
_SHAPE_MARGIN = 1.3  # real shapes stray further than any short baseline shows


def judge(
    joined: Joined,
    shifts: FloatArray,
    names: Sequence[str],
    shapes: FloatArray,
    scatter: Scatter,
    frequencies: Frequencies,
    signatures: Signatures | None,
) -> StructureVerdict:
    """`shapes` are the healthy ones in quanta, modes x sensors."""
    if reason := _why_unknown(joined, shapes):
        return StructureVerdict("unknown", evidence=reason)
    detuning = frequencies.detuning(shifts)
    corrected = joined.change - scatter.tilt * detuning[:, None]
    can_locate = signatures is not None and len(signatures.sensors) > 0
    used = joined.measured.copy()
    aside: list[str] = []
    while True:
        change = np.where(used, corrected, 0)
        whitener = scatter.whitener(joined, used, detuning, shifts)
        freedom = np.maximum(used.sum(axis=1) - 1, 0)
        distances = np.sum(whitener(change[..., None]) ** 2, axis=(1, 2))
        whitener = tolerant(whitener, change, shapes.T)
        excess = float(np.sum(whitener(change[..., None]) ** 2) - freedom.sum())
        found = Explanation()
        if signatures and can_locate:
            whitening = frequencies.whitening(shifts)
            found = explain(signatures, whitener, change, whitening, shifts, excess)
        rival = max(found.evidence, _ODD_SHARE * excess)
        odd = _odd_sensor(whitener, change, shapes, rival)
        if odd is None or len(aside) >= max(_MOST_SET_ASIDE * len(names), 1):
            break
        used[:, odd] = False
        aside.append(names[odd])
    have_moved = frequencies.have_moved(shifts)
    words = [
        _frequency_words(frequencies, shifts, have_moved),
        f"mode shapes differ by {np.sqrt(distances.sum() / max(freedom.sum(), 1)):.1f} times "
        f"their healthy scatter at {used.any(axis=0).sum()} of {len(names)} sensors",
    ]
    if aside:
        words.append(f"left out {', '.join(aside)}: moving alone is the mark of a sensor")
    if signatures and found.sites:
        sensors = [names[signatures.sensors[site.index]] for site in found.sites]
        return _damaged(found.sites, sensors, words)
    # Damage can pass for one odd sensor, which only a layout could tell.
    if have_moved or _is_bent(distances, freedom) or (aside and not can_locate):
        return StructureVerdict("changed", (), "; ".join([*words, _why_not_located(signatures)]))
    return StructureVerdict("unchanged", (), "; ".join(words))


def _is_bent(distances: FloatArray, freedom: NDArray[np.int64]) -> bool:
    """Tries the lowest mode, the lowest two and so on, as faint high ones dilute the rest."""
    limits = chdtri(np.maximum(np.cumsum(freedom), 1), _FALSE_CHANGE)
    return bool(np.any(np.cumsum(distances) > _SHAPE_MARGIN * limits))


def _why_unknown(joined: Joined, shapes: FloatArray) -> str:
    if not len(shapes):
        return "the baseline holds no mode to follow"
    live, usable = shapes.any(axis=0).sum(), (joined.share > 0).any(axis=0).sum()
    if usable < max(_FEWEST_TRUSTED * live, 2):
        return f"only {usable} of {live} sensors are trusted and have a trusted neighbour"
    if not joined.measured.any():
        return "no mode stands out from the noise in this round"
    return ""


def _odd_sensor(
    whitener: Whitener, change: FloatArray, shapes: FloatArray, rival: float
) -> int | None:
    """A sensor whose entries alone explain the change better than damage, the `rival`, does.

    A fault too small to be flagged, such as a gain of 0.9, would otherwise pass for damage.
    """
    scores, sensitivity = whitener.lone_scores(change)
    modes = np.count_nonzero(sensitivity, axis=0)
    if np.count_nonzero(modes) <= 3:
        return None
    gain = sensitivity * shapes
    as_gain = np.sum(scores * gain, axis=0) ** 2 / (np.sum(gain**2, axis=0) + TINY)
    as_any_fault = (np.sum(scores**2, axis=0) - 2 * modes) / _ANY_FAULT
    evidence = np.maximum(as_gain, as_any_fault)
    odd = int(evidence.argmax())
    return odd if evidence[odd] > max(_ODD_SCORE**2, rival) else None


def _frequency_words(frequencies: Frequencies, shifts: FloatArray, have_moved: bool) -> str:
    seen = shifts[np.isfinite(shifts)]
    if not have_moved:
        return f"frequencies are within {abs(seen).max():.1%} of the baseline's"
    deviations = frequencies.deviations()
    if len(seen) > 2 and np.nanmax(abs(shifts - np.median(seen)) / deviations) < 1.5:
        return f"all frequencies moved alike, by {np.median(seen):+.1%}, as with temperature"
    scores = np.nan_to_num(abs(shifts) / deviations)
    moved = [mode for mode in np.argsort(-scores)[:4] if scores[mode] >= min(2, scores.max())]
    return ", ".join(
        f"{frequencies.healthy_hz[mode]:.3g} Hz moved by {shifts[mode]:+.1%} "
        f"(healthy scatter {deviations[mode]:.1%})"
        for mode in sorted(moved)
    )


def _why_not_located(signatures: Signatures | None) -> str:
    if signatures is None:
        return "without a layout the change cannot be located"
    if not len(signatures.sensors):
        return "the layout has too few sensors along the structure to locate the change"
    return "no local loss of stiffness explains the change"


def _damaged(sites: Sequence[Site], sensors: list[str], words: list[str]) -> StructureVerdict:
    clearest = {sensor: sites[sensors.index(sensor)] for sensor in sensors}
    places = " and ".join(
        f"about {site.loss:.0%} near {sensor} ({site.score:.1f} deviations)"
        for sensor, site in clearest.items()
    )
    damage = tuple(DamageSite(sensor, site.score) for sensor, site in clearest.items())
    return StructureVerdict("damaged", damage, "; ".join([f"stiffness loss of {places}", *words]))
