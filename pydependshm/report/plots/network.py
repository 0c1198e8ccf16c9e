"""An emulated network's links and routes."""

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from pydependshm.arrays import FloatArray
from pydependshm.report.plots import style
from pydependshm.report.plots.labels import Tag, place_tags
from pydependshm.report.plots.structure import frame_points, views_of
from pydependshm.scenarios.outcome import EmulationResult
from pydependshm.schemes.deployment import BASE_STATION

_ALL_NAMED = 24
_MOST_LINKS = 2500
_STRAIGHT = 0.03  # the motes' spread across their line, as a share of that along it
_BASE_HEIGHT = -1.0  # where the highest arc is 1
_ALONG = np.linspace(0, 1, 25)

Pair = tuple[int, int]  # of addresses


def stand_in_line(positions: FloatArray) -> bool:
    """The sensors' motes; the base station may be anywhere."""
    spreads = np.linalg.svd(positions[1:] - positions[1:].mean(axis=0), compute_uv=False)
    return bool(spreads[1] < _STRAIGHT * spreads[0])


def draw_network(ax: Axes, result: EmulationResult) -> None:
    busiest = sorted(result.links, key=result.links.__getitem__, reverse=True)
    links = list(dict.fromkeys((min(pair), max(pair)) for pair in busiest))[:_MOST_LINKS]
    routes = [(child, parent) for child, parent in enumerate(result.routes) if parent is not None]
    positions = result.deployment.positions
    if stand_in_line(positions):
        places = _along_line(ax, positions)
        spans = [abs(places[a, 0] - places[b, 0]) for a, b in links + routes if a and b]
        path = partial(_arc, places, max(spans, default=0) or 1)
    else:
        places = positions[:, view := views_of(positions)[0]]
        frame_points(ax, places, view, to_scale=False)
        path = partial(_straight, places)
    for pairs, name, colour, width in (
        (links, "link in use", style.SILVER, 0.5),
        (routes, "route to the base station", style.BLUE, 1.2),
    ):
        lines = LineCollection([path(pair) for pair in pairs], color=colour, lw=width)
        ax.add_collection(lines, autolim=False).set(label=name, zorder=1)
    if len(result.motes) <= _ALL_NAMED:
        _point_onwards(ax, routes, path)
    _draw_motes(ax, result, places)
    style.legend_above(ax)


def _along_line(ax: Axes, positions: FloatArray) -> FloatArray:
    """The motes at height 0, by the coordinate in which they differ most."""
    axis = int(np.ptp(positions[1:], axis=0).argmax())
    places = np.column_stack([positions[:, axis], np.zeros(len(positions))])
    places[BASE_STATION, 1] = _BASE_HEIGHT
    low, high = places[:, 0].min(), places[:, 0].max()
    margin = (high - low) / 15
    ax.set(xlim=(low - margin, high + margin), xlabel=f"{'xyz'[axis]} (m)")
    ax.set(ylim=(_BASE_HEIGHT - 0.15, 1.1), yticks=[])
    ax.spines["left"].set_visible(False)
    return places


def _straight(places: FloatArray, pair: Pair) -> FloatArray:
    start, end = places[[*pair]]
    return np.asarray(start + np.outer(_ALONG, end - start))


def _arc(places: FloatArray, longest: float, pair: Pair) -> FloatArray:
    """A longer hop arches over the shorter ones. Those to the base station hang below the line."""
    (start, _), (end, _) = places[[*pair]]
    if BASE_STATION in pair:
        return _straight(places, pair)
    across = start + (end - start) * (1 - np.cos(np.pi * _ALONG)) / 2
    return np.column_stack([across, abs(end - start) / longest * np.sin(np.pi * _ALONG)])


def _point_onwards(ax: Axes, routes: list[Pair], path: Callable[[Pair], FloatArray]) -> None:
    head = {"arrowstyle": "-|>", "color": style.BLUE, "lw": 0, "shrinkA": 0, "shrinkB": 0}
    for points in map(path, routes):
        tail, tip = points[len(points) // 2 - 1 :: 2][:2]
        ax.annotate("", tuple(tip), tuple(tail), arrowprops=head | {"mutation_scale": 16})


def _draw_motes(ax: Axes, result: EmulationResult, places: FloatArray) -> None:
    down = np.array([mote.is_down for mote in result.motes])
    ax.plot(*places[1:][~down].T, "o", color=style.BLUE, ms=4, label="mote")
    if down.any():
        ax.plot(*places[1:][down].T, "X", color=style.VERMILION, ms=8, label="dead or off")
    ax.plot(*places[BASE_STATION], "D", color=style.INK, ms=8, label="base station")
    named = range(len(down)) if len(down) <= _ALL_NAMED else np.flatnonzero(down)
    texts = list(style.labels(result.deployment.nodes.names).values())
    place_tags(ax, [Tag(places[n + 1], texts[n]) for n in named], places)
