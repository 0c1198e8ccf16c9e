"""An emulated network's links and routes, and what its motes did in one round."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from numpy.typing import NDArray

from pydependshm.arrays import FloatArray
from pydependshm.emulator import Interval
from pydependshm.emulator.events import SECOND
from pydependshm.report.plots import style
from pydependshm.report.plots.labels import Tag, place_tags
from pydependshm.report.plots.structure import frame_points, views_of
from pydependshm.scenarios.outcome import EmulationResult, RoundTimeline

_ALL_NAMED = 24
_MOST_LINKS = 2500
_COLUMNS = 900
# From the least to the most costly. Any other state, such as asleep or off, is left pale.
_STATES = {
    "cpu": {"idle": style.SKY, "waking": style.SKY, "active": style.INK},
    "radio": {"power_down": style.ORANGE, "listen": style.ORANGE, "transmit": style.INK},
}
_LEGENDS = {
    "cpu": {"CPU asleep": style.MIST, "awake, idle": style.SKY, "computing": style.INK},
    "radio": {"radio off": style.MIST, "listening": style.ORANGE, "transmitting": style.INK},
}


def draw_network(ax: Axes, result: EmulationResult) -> None:
    view = views_of(result.deployment.positions)[0]
    places = result.deployment.positions[:, view]
    frame_points(ax, places, view, to_scale=False)
    busiest = sorted(result.links, key=result.links.__getitem__, reverse=True)
    links = list(dict.fromkeys((min(pair), max(pair)) for pair in busiest))[:_MOST_LINKS]
    routes = [(child, parent) for child, parent in enumerate(result.routes) if parent is not None]
    for pairs, name, colour, width in (
        (links, "link in use", style.SILVER, 0.5),
        (routes, "route to the base station", style.BLUE, 1.1),
    ):
        lines = LineCollection([places[[*pair]] for pair in pairs], color=colour, lw=width)
        ax.add_collection(lines, autolim=False).set(label=name, zorder=1)
    dead = np.array([mote.died_s is not None for mote in result.motes])
    ax.plot(*places[1:][~dead].T, "o", color=style.BLUE, ms=4, label="mote")
    if dead.any():
        ax.plot(*places[1:][dead].T, "X", color=style.VERMILION, ms=8, label="dead mote")
    ax.plot(*places[0], "D", color=style.INK, ms=8, label="base station")
    named = range(len(dead)) if len(dead) <= _ALL_NAMED else np.flatnonzero(dead)
    texts = list(style.labels(result.baseline.names).values())
    place_tags(ax, [Tag(places[n + 1], texts[n]) for n in named], places)
    style.legend_above(ax)


def _busy_span(timeline: RoundTimeline, part: str, start_s: float) -> tuple[float, float]:
    """From when the first mote's part wakes until the last one's rests, after `start_s`."""
    edges = [
        edge / SECOND - start_s
        for intervals in timeline.intervals.values()
        for interval in intervals
        if interval.part == part and interval.state in _STATES[part]
        for edge in (interval.start_ns, interval.end_ns)
    ]
    first, last = (min(edges), max(edges)) if edges else (0, 1)
    return first - (last - first) / 50, last + (last - first) / 50


def draw_timeline(ax: Axes, timeline: RoundTimeline, part: str, start_s: float) -> None:
    """`start_s` is the round's. Each column shows the costliest state within it."""
    span = _busy_span(timeline, part, start_s)
    edges_ns = (start_s + np.linspace(*span, _COLUMNS + 1)) * SECOND
    codes = [_costliest(intervals, part, edges_ns) for intervals in timeline.intervals.values()]
    colours = [style.MIST, *_STATES[part].values()]
    style.paint(ax, np.array(codes), colours, (*span, len(codes) - 0.5, -0.5))
    if len(codes) <= _ALL_NAMED:
        ax.hlines(np.arange(len(codes) - 1) + 0.5, *span, "white", linewidths=1)
    style.name_rows(ax, list(timeline.intervals))
    ax.set_xlabel(f"Time into round {timeline.round_index + 1} (s)")
    style.legend_above(ax, {name: style.swatch(colour) for name, colour in _LEGENDS[part].items()})


def _costliest(intervals: list[Interval], part: str, edges_ns: FloatArray) -> NDArray[np.int_]:
    codes = np.zeros(_COLUMNS, int)
    for code, state in enumerate(_STATES[part], 1):
        spans = np.array([i[2:] for i in intervals if i[:2] == (part, state)]).reshape(-1, 2)
        begun = np.searchsorted(spans[:, 0], edges_ns[1:])
        ended = np.searchsorted(spans[:, 1], edges_ns[:-1], side="right")
        codes[begun > ended] = code
    return codes
