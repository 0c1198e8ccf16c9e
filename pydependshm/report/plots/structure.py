"""The structure as its layout shows it, with sensors and damage marked."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from pydependshm.arrays import FloatArray
from pydependshm.monitor.results import RoundResult
from pydependshm.recordings.site.layout import Layout
from pydependshm.report.findings import flagged_sensors, standing_damage
from pydependshm.report.plots.labels import Tag, place_tags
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
_NEAREST = 8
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


def positions_of(layout: Layout) -> FloatArray:
    return np.array([point.position for point in layout.points], dtype=float)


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


def draw_structure(
    ax: Axes, layout: Layout, rounds: Sequence[RoundResult] = (), view: View | None = None
) -> None:
    positions = positions_of(layout)
    view = view or views_of(positions)[0]
    places = dict(zip((point.name for point in layout.points), positions[:, view], strict=True))
    frame_points(ax, positions[:, view], view)
    members = _members(np.unique(positions, axis=0))[:, :, view]
    ax.add_collection(LineCollection(list(members), colors=SILVER, lw=3, zorder=1), autolim=False)

    is_crowded = len(np.unique(positions[:, view], axis=0)) > _ALL_NAMED
    states = _states(layout, rounds, is_crowded)
    for order, (state, (marker, fill, edge)) in enumerate(_MARKS.items()):
        chosen = [places[name] for name in states if states[name] == state]
        size = 3.5 if is_crowded and not order else 7
        _mark(ax, chosen, state, marker=marker, mfc=fill, mec=edge, ms=size, zorder=3 + order / 10)
    supports = [places[point.name] for point in layout.supports]
    _mark(ax, supports, "support", marker="^", color=GREY, ms=9, zorder=2)
    damaged = standing_damage(rounds)
    ring = {"marker": "o", "mfc": "none", "mec": INK, "mew": 2, "ms": 15, "zorder": 4}
    _mark(ax, [places[name] for name in damaged], "damage", **ring)
    place_tags(ax, _tags(places, states, damaged, is_crowded), positions[:, view])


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
    damaged: Sequence[str],
    is_crowded: bool,
) -> list[Tag]:
    """One for all the channels at a place, the most urgent place first."""
    marked = ("needs a visit", "flagged earlier")
    urgent = [*damaged, *(name for state in marked for name in states if states[name] == state)]
    groups = defaultdict(list)
    for name in dict.fromkeys(urgent if is_crowded else [*urgent, *states]):
        groups[tuple(places[name])].append(name)
    tags, short = [], labels(states)
    for place, names in groups.items():
        if names[0] in urgent:  # its healthy fellows would seem to be marked
            names = [name for name in names if name in urgent]
        text = listed([short[name] for name in names], most=3)
        colour = INK if names[0] in urgent else GREY
        tags.append(Tag(np.array(place), text, colour, 12 if names[0] in damaged else 7))
    return tags


def _members(points: FloatArray) -> FloatArray:
    """Pairs x ends x coordinates: two points are joined if no third is nearer to both."""
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    pairs = [
        (first, second)
        for first, row in enumerate(distances)
        for second in np.argsort(row)[1 : _NEAREST + 1]
        if not np.any(np.maximum(row, distances[second]) < 0.999 * row[second])
    ]
    return points.take(np.unique(np.sort(np.array(pairs, int).reshape(-1, 2)), axis=0), axis=0)
