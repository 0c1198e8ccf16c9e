"""The least loss that would show at each place: on the structure, or as bars along it."""

from bisect import bisect_left

import numpy as np
from matplotlib.axes import Axes

from pydependshm.monitor.baseline.model import Baseline
from pydependshm.monitor.damage.geometry import geometry_of
from pydependshm.monitor.results import Detectable
from pydependshm.report.plots import shapes, skeleton, structure, style
from pydependshm.report.plots.labels import Tag, place_tags
from pydependshm.report.plots.scene import Scene

_STEPS = (0.1, 0.25, 0.5, 1.0)
_COLOURS = {
    "up to 10%": style.BLUE,
    "up to 25%": style.SKY,
    "up to 50%": style.ORANGE,
    "over 50%": style.VERMILION,
    "no loss would show": style.INK,
}
_FIRST_BLIND = 3  # of the grades; places from this one on are named
_MOST_NAMED = 8


def _grade(loss: float | None) -> int:
    return len(_STEPS) if loss is None else bisect_left(_STEPS, loss)


def has_map(baseline: Baseline, least: Detectable) -> bool:
    """A model of bare matrices does not say where its parts are."""
    is_placed = bool(baseline.members) or not least.has_parts
    return is_placed and structure.needs_scene(baseline)


def places_in_order(baseline: Baseline, least: Detectable) -> list[str]:
    if least.has_parts:
        return [*least.loss]
    names = (baseline.names[sensor] for line in shapes.sensor_lines(baseline) for sensor in line)
    return [name for name in names if name in least.loss]


def draw_detectable(ax: Axes, baseline: Baseline, least: Detectable) -> None:
    grades = (_draw_map if has_map(baseline, least) else _draw_bars)(ax, baseline, least)
    shown = (entry for grade, entry in enumerate(_COLOURS.items()) if grade in grades)
    style.legend_above(ax, {meaning: style.swatch(colour) for meaning, colour in shown})


def _draw_bars(ax: Axes, baseline: Baseline, least: Detectable) -> set[int]:
    """Returns the grades that were drawn."""
    places, colours = places_in_order(baseline, least), [*_COLOURS.values()]
    losses = [least.loss[place] for place in places]
    heights = [100 * (1 if loss is None else loss) for loss in losses]
    ax.bar(range(len(places)), heights, 0.7, color=[colours[_grade(loss)] for loss in losses])
    style.name_columns(ax, places)
    ax.set(xlim=(-0.6, len(places) - 0.4), ylabel="Least loss (%)")
    ax.set_xlabel("Part" if least.has_parts else "Nearest sensor")
    ax.locator_params(axis="y", nbins=4)
    return {*map(_grade, losses)}


def _draw_map(ax: Axes, baseline: Baseline, least: Detectable) -> set[int]:
    """Parts are coloured, or else the sensors' arrows. Returns the grades that were drawn."""
    lines, geometry = skeleton.lines_of(baseline), geometry_of(baseline.layout)
    scene, colours = (
        Scene(ax, np.vstack([skeleton.points_of(baseline), *lines])),
        [*_COLOURS.values()],
    )
    scene.lines(lines, color=style.SILVER, lw=1.0, zorder=1)
    taken = np.zeros((0, 2))
    if least.has_parts:
        grades = {part: _grade(least.loss[part]) for part in baseline.members if part in least.loss}
        spots = {part: baseline.members[part][0].mean(axis=0) for part in grades}
        for grade in sorted({*grades.values()}):
            ends = np.concatenate([baseline.members[p] for p in grades if grades[p] == grade])
            scene.lines(ends, color=colours[grade], lw=2.0, zorder=2)
    else:
        sensors = [n for n, name in enumerate(baseline.names) if name in least.loss]
        spots = {baseline.names[n]: geometry.positions[n] for n in sensors}
        grades = {name: _grade(least.loss[name]) for name in spots}
        starts, ways = geometry.positions[sensors], skeleton.directions_of(geometry)[sensors]
        scene.arrows(starts, ways, [colours[grade] for grade in grades.values()], 3.0)
        taken = np.vstack([starts @ scene.projection, scene.arrowheads(starts, ways)])
        # Where channels share a place, its dot shows the worst of them.
        for name in sorted(grades, key=grades.__getitem__):
            ax.plot(*spots[name] @ scene.projection, "o", color=colours[grades[name]], zorder=3)
    worst = sorted(grades, key=lambda place: -(least.loss[place] or 1))[:_MOST_NAMED]
    short = style.labels(grades)
    tags = [Tag(spots[p] @ scene.projection, short[p]) for p in worst if grades[p] >= _FIRST_BLIND]
    place_tags(ax, tags, taken)
    return {*grades.values()}
