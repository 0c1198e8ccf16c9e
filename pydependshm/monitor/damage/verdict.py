"""A ruling on the structure as a status, with its evidence in words."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from pydependshm.arrays import BoolArray
from pydependshm.monitor.damage.detect import Reading, Ruling
from pydependshm.monitor.damage.frequencies import Frequencies
from pydependshm.monitor.damage.locate import Site
from pydependshm.monitor.damage.signatures import Signatures
from pydependshm.monitor.damage.surrogate import Geometry, order_along
from pydependshm.monitor.findings import Finding
from pydependshm.monitor.modal import limits
from pydependshm.monitor.results import DamageSite, StructureVerdict
from pydependshm.recordings.notes import listing


def unobserved_names(names: Sequence[str], live: BoolArray, used: BoolArray) -> tuple[str, ...]:
    return tuple(names[sensor] for sensor in np.flatnonzero(live & ~used).tolist())


def to_verdict(
    ruling: Ruling,
    reading: Reading,
    names: Sequence[str],
    live: BoolArray,
    frequencies: Frequencies,
    signatures: Signatures | None,
    geometry: Geometry,
) -> StructureVerdict:
    """`live` are the sensors on the structure that worked in the baseline."""
    observed, shifts = ruling.used.sum(axis=0) > 0, reading.shifts
    is_beyond_scatter, common = frequencies.have_moved(shifts), None
    if is_beyond_scatter and not (reading.are_bounds.any() or ruling.found.sites):
        common = frequencies.common_shift(shifts)
    is_season = common is not None and abs(common) <= frequencies.season
    is_season = is_season and np.isfinite(shifts).mean() >= limits.FEWEST_OBSERVED
    words = [
        _frequency_words(frequencies, reading, common)
        if is_beyond_scatter
        else f"frequencies are within {np.fmax.reduce(abs(shifts)):.1%} of the baseline's",
        f"mode shapes differ by {ruling.scatters:.1f} times their healthy scatter",
    ]
    if ruling.shapes_differ and not is_beyond_scatter:  # the finding comes first
        words.reverse()
    if not (seen := np.isfinite(shifts)).all():
        words.append(f"{seen.sum()} of {len(seen)} modes were seen")
    if ruling.suspects:
        aside = listing([names[suspect.sensor] for suspect in ruling.suspects])
        words.append(f"left out {aside}, as a fault explains the change better than damage")
    if unobserved := unobserved_names(names, live, observed):
        words.append(f"not observed: {listing(unobserved)}")
    verdict = StructureVerdict("changed", unobserved=unobserved)

    if signatures and (sites := ruling.found.sites):
        clearest: dict[str, Site] = {}
        for site in sites:
            clearest.setdefault(names[signatures.sensors[site.index]], site)
        is_loss = sites[0].compliance > 0
        said = f"stiffness {'loss' if is_loss else 'gain'} of " + " and ".join(
            f"about {abs(site.loss):.0%} near {sensor} ({site.score:.1f} standard deviations)"
            for sensor, site in clearest.items()
        )
        places = tuple(DamageSite(sensor, site.score) for sensor, site in clearest.items())
        if not _can_see(signatures.sensors[sites[0].index], observed, geometry):
            words.append(f"it may be a {said}, but too little was observed there")
        elif is_loss:
            verdict, words = replace(verdict, status="damaged", damage=places), [said, *words]
        else:
            verdict, words = replace(verdict, stiffer=places), [said, *words]
    elif (
        (is_beyond_scatter and not is_season)
        or ruling.shapes_differ
        or _may_hide(ruling.suspects, signatures)
    ):
        words.append(_why_not_located(signatures))
    elif reason := _why_no_all_clear(names, live, observed, geometry):
        verdict, words = replace(verdict, status="unknown"), [reason, *words]
    else:
        verdict = replace(verdict, status="unchanged")
    return replace(verdict, evidence="; ".join(words), headline=words[0])


def _can_see(place: int, observed: BoolArray, geometry: Geometry) -> bool:
    """Whether the clearest place has an observed sensor within two of it."""
    order = order_along(geometry)
    at = order.index(place)
    is_near = observed[order[max(at - 2, 0) : at + 3]].any()
    return bool(is_near and observed.sum() >= limits.FEWEST_LOCATING)


def _may_hide(findings: Sequence[Finding], signatures: Signatures | None) -> bool:
    """Damage can pass for one slightly odd sensor, which only a layout could tell."""
    can_locate = signatures is not None and len(signatures.sensors) > 0
    return not can_locate and any(finding.severity != "act" for finding in findings)


def _why_no_all_clear(
    names: Sequence[str], live: BoolArray, observed: BoolArray, geometry: Geometry
) -> str:
    if observed.sum() < limits.FEWEST_OBSERVED * live.sum():
        return f"no change is seen, but only {observed.sum()} of {live.sum()} sensors were usable"
    order = [sensor for sensor in order_along(geometry) if live[sensor]]
    for is_observed, run in groupby(order, lambda sensor: observed[sensor]):
        stretch = [names[sensor] for sensor in run]
        if not is_observed and len(stretch) > max(limits.LONGEST_UNOBSERVED * len(order), 2):
            return f"no change is seen, but nothing from {stretch[0]} to {stretch[-1]} was observed"
    return ""


def _frequency_words(frequencies: Frequencies, reading: Reading, common: float | None) -> str:
    if common is not None:
        cause = "as" if abs(common) <= frequencies.season else "more than is usual"
        return f"all frequencies moved alike, by {common:+.1%}, {cause} with temperature"
    shifts, deviations = reading.shifts, frequencies.deviations()
    scores = np.nan_to_num(abs(shifts) / deviations)
    moved = [mode for mode in np.argsort(-scores)[:4] if scores[mode] >= min(2, scores.max())]
    said = ", ".join(
        f"{frequencies.healthy_hz[mode]:.3g} Hz {'moved ' if mode == min(moved) else ''}by "
        f"{shifts[mode]:+.1%}{' or more' if reading.are_bounds[mode] else ''}"
        for mode in sorted(moved)
    )
    up_to = "up to " if len(moved) > 1 else ""
    return f"{said} (healthy scatter {up_to}{deviations[moved].max():.1%})"


def _why_not_located(signatures: Signatures | None) -> str:
    if signatures is None:
        return "without a layout the change cannot be located"
    if not len(signatures.sensors):
        return "the layout has too few sensors along the structure to locate the change"
    return "no local change of stiffness explains it"
