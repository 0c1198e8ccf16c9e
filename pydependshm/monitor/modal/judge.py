"""The verdict on the structure, with its evidence in words."""

from collections.abc import Sequence

import numpy as np
from scipy.special import chdtri

from pydependshm.arrays import BoolArray, FloatArray
from pydependshm.monitor.modal.frequencies import Frequencies
from pydependshm.monitor.modal.locate import SIGNIFICANT, Site, find_sites, tolerant
from pydependshm.monitor.modal.patches import Joined
from pydependshm.monitor.modal.scatter import Scatter, Whitener
from pydependshm.monitor.modal.signatures import Signatures
from pydependshm.monitor.results import DamageSite, StructureVerdict

_FEWEST_TRUSTED = 0.4  # share of the sensors
_MOST_SET_ASIDE = 0.2
_FALSE_CHANGE = 1e-3
_SHAPE_MARGIN = 1.5  # real shapes stray further than any short baseline shows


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
    used = joined.measured.copy()
    aside: list[str] = []
    while True:
        change = np.where(used, joined.change, 0)
        whitener = scatter.whitener(joined, used, shifts)
        freedom = int(np.maximum(used.sum(axis=1) - 1, 0).sum())
        distance = float(np.sum(whitener(change[..., None]) ** 2))
        sites: list[Site] = []
        if distance > SIGNIFICANT**2:
            whitener = tolerant(whitener, change, shapes.T)
            sites = find_sites(signatures, whitener, change, freedom) if signatures else []
        odd = _odd_sensor(whitener, change, sites, used)
        if odd is None or len(aside) >= max(_MOST_SET_ASIDE * len(names), 1):
            break
        used[:, odd] = False
        aside.append(names[odd])
    have_moved = frequencies.have_moved(shifts)
    is_bent = distance > _SHAPE_MARGIN * chdtri(max(freedom, 1), _FALSE_CHANGE)
    words = [
        _frequency_words(frequencies, shifts, have_moved),
        f"mode shapes differ by {np.sqrt(distance / max(freedom, 1)):.1f} times their healthy "
        f"scatter at {used.any(axis=0).sum()} of {len(names)} sensors",
    ]
    if aside:
        words.append(f"{', '.join(aside)} alone moved, as a sensor would, and was left out")
    if signatures and sites:
        return _damaged(sites, [names[signatures.sensors[site.index]] for site in sites], words)
    if is_bent or have_moved:
        words.append(_why_not_located(signatures))
    return StructureVerdict(
        "changed" if is_bent or have_moved else "unchanged", (), "; ".join(words)
    )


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
    whitener: Whitener, change: FloatArray, sites: list[Site], used: BoolArray
) -> int | None:
    """A sensor whose entries alone explain the change better than any damage does.

    A fault too small to be flagged, such as a gain of 0.9, would otherwise pass for damage.
    """
    modes = used.sum(axis=0)
    evidence = np.sum(whitener.lone_scores(change) ** 2, axis=0) - modes
    odd = int(evidence.argmax())
    limit = chdtri(max(modes[odd], 1), 1e-6) - modes[odd]
    is_outvoted = np.count_nonzero(modes) > 3
    rival = sum(site.score**2 for site in sites)
    return odd if is_outvoted and evidence[odd] > max(limit, rival) else None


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


def _damaged(sites: list[Site], sensors: list[str], words: list[str]) -> StructureVerdict:
    clearest = {sensor: sites[sensors.index(sensor)] for sensor in sensors}
    places = " and ".join(
        f"about {site.loss:.0%} near {sensor} ({site.score:.1f} deviations)"
        for sensor, site in clearest.items()
    )
    damage = tuple(DamageSite(sensor, site.score) for sensor, site in clearest.items())
    return StructureVerdict("damaged", damage, "; ".join([f"stiffness loss of {places}", *words]))
