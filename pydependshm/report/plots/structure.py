"""The structure as its model or its layout shows it, with sensors and damage marked."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from pydependshm.arrays import FloatArray
from pydependshm.monitor.baseline.model import Baseline
from pydependshm.monitor.damage.geometry import geometry_of
from pydependshm.monitor.results import DamageSite, RoundResult
from pydependshm.recordings.site.layout import Layout
from pydependshm.report.findings import flagged_sensors, standing_damage
from pydependshm.report.plots import skeleton
from pydependshm.report.plots.labels import Tag, place_tags
from pydependshm.report.plots.scene import Scene
from pydependshm.report.plots.style import (
    BLUE,
    GREY,
    INK,
    SILVER,
    VERMILION,
    YELLOW,
    labels,
    size_pt,
)
from pydependshm.report.words import listed

View = tuple[int, int]  # the coordinates that run across and up

_ALL_NAMED = 40  # places
_FAR_LEADERS_PT = (0, 11, 24, 40, 60)  # Damage is named even where that takes a long line.
# From the least to the most urgent: the marker, its fill and its outline.
_MARKS = {
    "sensor": ("o", BLUE, BLUE),
    "unverified": ("o", YELLOW, INK),
    "flagged earlier": ("s", "white", VERMILION),
    "needs a visit": ("s", VERMILION, VERMILION),
}


def views_of(positions: FloatArray) -> list[View]:
    """An elevation, a plan, or both if the points fill space. The more telling one is first."""
    x, y, z = np.ptp(positions, axis=0)
    elevation, plan = (int(y > x), 2), (1, 0) if y > x else (0, 1)
    if not z:
        return [plan if x and y else elevation]
    if not (x and y):
        return [elevation]
    return sorted([elevation, plan], key=lambda view: -len(np.unique(positions[:, view], axis=0)))


def frame_points(ax: Axes, places: FloatArray, view: View, *, to_scale: bool = True) -> None:
    """To scale if that is wanted, unless the points would then crowd into a strip."""
    spans, room = np.ptp(places, axis=0), np.array(size_pt(ax))
    inner = np.maximum(room - (min(0.4 * room[0], 110), 56), room / 3)
    per_pt = spans / inner
    if not per_pt.all() or (to_scale and per_pt.min() > per_pt.max() / 5):
        per_pt[:] = per_pt.max() or 0.01
    middle, half = places.min(axis=0) + spans / 2, per_pt * room / 2
    ax.set(xlim=(middle[0] - half[0], middle[0] + half[0]), xlabel=f"{'xyz'[view[0]]} (m)")
    ax.set(ylim=(middle[1] - half[1], middle[1] + half[1]), ylabel=f"{'xyz'[view[1]]} (m)")
    for axis, span, centre in zip((ax.xaxis, ax.yaxis), spans, middle, strict=True):
        if not span:
            axis.set_ticks([centre])


def needs_scene(baseline: Baseline) -> bool:
    """A chain or a beam that is measured in one direction is clearer on plain axes."""
    directions = np.unique(abs(geometry_of(baseline.layout).directions))
    return skeleton.is_spatial(baseline) or len(directions[directions > 0]) > 1


def draw_structure(ax: Axes, baseline: Baseline, rounds: Sequence[RoundResult] = ()) -> None:
    layout = baseline.layout
    assert layout
    points, lines = skeleton.points_of(baseline), skeleton.lines_of(baseline)
    sites = standing_damage(rounds)
    if needs_scene(baseline):
        scene, geometry = Scene(ax, np.vstack([points, *lines])), geometry_of(layout)
        projection = scene.projection
        scene.lines(lines, color=SILVER, lw=1.4, zorder=1)
        if baseline.members and skeleton.is_building(baseline):  # A rigid floor has no members.
            scene.lines(skeleton.moving_lines(baseline), color=SILVER, lw=0.6, zorder=1)
        ways = skeleton.directions_of(geometry)
        scene.arrows(geometry.positions, ways, [BLUE] * len(ways))
        taken = scene.arrowheads(geometry.positions, ways)
    else:
        projection = np.eye(3)[:, view := views_of(points)[0]]
        frame_points(ax, points @ projection, view)
        taken = np.zeros((0, 2))
        ax.add_collection(
            LineCollection(list(lines @ projection), colors=SILVER, lw=3, zorder=1), autolim=False
        )
    places = {point.name: point.position @ projection for point in layout.points}
    spots = np.unique([*places.values()], axis=0)
    is_crowded = len(spots) > _ALL_NAMED
    states = _states(layout, rounds, is_crowded)
    for order, (state, (marker, fill, edge)) in enumerate(_MARKS.items()):
        chosen = [places[name] for name in states if states[name] == state]
        size = 7 if order else 3.5 if is_crowded else 5 if needs_scene(baseline) else 7
        _mark(ax, chosen, state, marker=marker, mfc=fill, mec=edge, ms=size, zorder=3 + order / 10)
    supports = [places[point.name] for point in layout.supports]
    _mark(ax, supports, "support", marker="^", color=GREY, ms=9, zorder=2)
    tags, bold = _draw_damage(ax, baseline, sites, places, projection)
    named = {name for site in sites if not site.part for name in _sensors_of(site)}
    place_tags(
        ax, [*tags, *_tags(places, states, named, is_crowded)], np.vstack([spots, taken, bold])
    )


def _sensors_of(site: DamageSite) -> tuple[str, ...]:
    return site.sensors or (site.sensor,)


def _draw_damage(
    ax: Axes,
    baseline: Baseline,
    sites: Sequence[DamageSite],
    places: Mapping[str, FloatArray],
    projection: FloatArray,
) -> tuple[list[Tag], FloatArray]:
    """A part is drawn in bold. Where its members are not known, its sensors get a ring.

    Returns their tags, and points along the bold lines for all tags to keep clear of.
    """
    tags, rings, bold = [], [], []
    short = labels(site.place for site in sites)
    for site in sites:
        members = [
            ends @ projection
            for name, part in baseline.members.items()
            if site.part and f"{name}/".startswith(f"{site.part}/")
            for ends in part
        ]
        spots = [ends.mean(axis=0) for ends in members] or [places[n] for n in _sensors_of(site)]
        bold += [ends for ends in members if np.ptp(ends, axis=0).any()]
        rings += (
            [ends[0] for ends in members if not np.ptp(ends, axis=0).any()] if members else spots
        )
        loss = f", \N{MINUS SIGN}{site.loss:.0%}" if site.loss else ""
        rightmost = max(spots, key=lambda spot: spot[0])
        tags.append(Tag(rightmost, short[site.place] + loss, INK, 12, _FAR_LEADERS_PT))
    if bold:
        look: dict[str, Any] = {"colors": INK, "lw": 3.5, "capstyle": "round", "zorder": 2.5}
        ax.add_collection(LineCollection(bold, label="damaged part", **look), autolim=False)
    _mark(ax, rings, "damage", marker="o", mfc="none", mec=INK, mew=2, ms=15, zorder=4)
    return tags, np.reshape([np.linspace(start, end, 8) for start, end in bold], (-1, 2))


def _mark(ax: Axes, places: Sequence[FloatArray], meaning: str, **style: object) -> None:
    if places:
        ax.plot(*np.transpose(places), linestyle="none", label=meaning)[0].set(**style)


def _states(layout: Layout, rounds: Sequence[RoundResult], is_crowded: bool) -> dict[str, str]:
    states = dict.fromkeys((point.name for point in layout.sensors), "sensor")
    for result in rounds[-1:]:
        states |= {s.name: "unverified" for s in result.sensors if s.status == "unverified"}
    for sensor in flagged_sensors(rounds):
        if sensor.needs_visit:
            states[sensor.verdict.name] = "needs a visit"
        elif not is_crowded:
            states[sensor.verdict.name] = "flagged earlier"
    return states


def _tags(
    places: Mapping[str, FloatArray],
    states: Mapping[str, str],
    named: Collection[str],
    is_crowded: bool,
) -> list[Tag]:
    """One for all the channels at a place, the most urgent first. `named` have one already."""
    marked = ("needs a visit", "flagged earlier")
    urgent = [name for state in marked for name in states if states[name] == state]
    groups = defaultdict(list)
    for name in dict.fromkeys(urgent if is_crowded else [*urgent, *states]):
        groups[tuple(places[name])].append(name)
    tags, short = [], labels(states)
    for place, names in groups.items():
        if names[0] in urgent:  # its healthy fellows would seem to be marked
            if names := [name for name in names if name in urgent and name not in named]:
                tags.append(Tag(np.array(place), listed([short[n] for n in names], 3), INK, 7))
        elif not any(name in named for name in names):
            tags.append(Tag(np.array(place), _together([short[n] for n in names]), GREY, 7))
    return tags


def _together(names: Sequence[str]) -> str:
    """The channels of one node often differ only in their last letter, as in "top1x,y,z"."""
    if len(names[0]) > 2 and len({name[:-1] for name in names}) == 1 and names[0][-1].isalpha():
        return ",".join([names[0], *(name[-1] for name in names[1:])])
    return listed(names, most=3)
