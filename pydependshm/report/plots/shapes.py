"""Mode shapes and their curvature along the structure, and the structure deformed by them."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pydependshm.arrays import FloatArray
from pydependshm.monitor.baseline.model import Baseline
from pydependshm.monitor.damage.geometry import geometry_of
from pydependshm.monitor.results import Mode
from pydependshm.report.plots import skeleton, style
from pydependshm.report.plots.scene import Scene

_LOOKS: dict[str, dict[str, Any]] = {
    "baseline": {"color": style.SILVER, "lw": 4.0, "marker": "o", "ms": 5},
    "with faulty sensors": {
        "color": style.VERMILION,
        "lw": 1.0,
        "ls": "--",
        "marker": "x",
        "ms": 6,
    },
    "repaired": {"color": style.BLUE, "lw": 1.2, "marker": "o", "ms": 3},
}
_DEFORMED_LOOKS: dict[str, dict[str, Any]] = {
    "at rest": {"color": style.GREY, "lw": 0.6, "ls": ":"},
    "baseline": {"color": style.SILVER, "lw": 2.2},
    "with faulty sensors": {"color": style.VERMILION, "lw": 0.7, "ls": "--"},
    "repaired": {"color": style.BLUE, "lw": 0.8},
}
_MARKED = 30  # sensors
_SWING = 0.075  # the largest motion, as a share of the drawing's size


def sensor_lines(baseline: Baseline) -> list[list[int]]:
    """The sensors of each direction, in order along the structure's longest side."""
    if baseline.layout is None:
        return [list(range(len(baseline.names)))]
    points = baseline.layout.sensors
    along = int(np.ptp([point.position for point in points], axis=0).argmax())
    lines: dict[str, list[int]] = {}
    for sensor in sorted(range(len(points)), key=lambda n: points[n].position[along]):
        lines.setdefault((points[sensor].direction or "")[1:], []).append(sensor)
    return [lines[direction] for direction in sorted(lines)]


def draw_shape(
    ax: Axes,
    baseline: Baseline,
    mode: int,
    others: Mapping[str, Mode],
    *,
    curvature: bool = False,
    damaged: Collection[str] = (),
) -> None:
    """The baseline's mode, and `others` by their labels."""
    healthy, lines = baseline.modes[mode], sensor_lines(baseline)
    order = [sensor for line in lines for sensor in line]
    breaks = np.cumsum([len(line) for line in lines[:-1]], dtype=int)
    across = np.insert(np.arange(len(order), dtype=float), breaks, np.nan)
    ax.axhline(0, color=style.GREY, lw=0.5)
    for name, found in {"baseline": healthy, **others}.items():
        values = found.curvature if curvature else found.shape
        if values is not None:
            values = values * _fit(found.shape, healthy.shape) * _facing(baseline)
            if curvature and healthy.curvature is not None:
                values = values / (np.nan_to_num(abs(healthy.curvature)).max() or 1)
            look = _LOOKS.get(name, _LOOKS["repaired"])
            look = look if len(order) <= _MARKED else look | {"marker": ""}
            ax.plot(across, np.insert(values[order], breaks, np.nan), label=name, **look)
    names = [baseline.names[sensor] for sensor in order]
    if places := [place for place, name in enumerate(names) if name in damaged]:
        upright = ax.get_xaxis_transform()
        ax.vlines(places, 0, 1, style.INK, "dotted", label="damage", lw=1, transform=upright)
    style.name_columns(ax, names)
    ax.set(xlim=(-0.5, len(order) - 0.5), xlabel="Sensor")
    ax.set_ylabel(f"{'Curvature' if curvature else 'Shape'} (relative)")
    ax.locator_params(axis="y", nbins=4)


def draw_deformed(ax: Axes, baseline: Baseline, mode: int, others: Mapping[str, Mode]) -> None:
    """The structure at rest, in the baseline's mode, and in `others` by their labels."""
    healthy, geometry = baseline.modes[mode].shape, geometry_of(baseline.layout)
    lines, has_plan = skeleton.moving_lines(baseline), skeleton.is_building(baseline)
    scene = Scene(ax, lines.reshape(-1, 3), _SWING, has_plan=has_plan)
    shapes = {"baseline": healthy} | {
        name: found.shape * _fit(found.shape, healthy) for name, found in others.items()
    }
    motions = {
        name: skeleton.motion_at(lines.reshape(-1, 3), geometry, shape).reshape(lines.shape)
        for name, shape in shapes.items()
        if np.isfinite(shape).any()
    }
    largest = np.linalg.norm(motions["baseline"] @ scene.projection, axis=2).max()
    gain = _SWING * scene.size / (largest or 1)
    states = {"at rest": lines} | {name: lines + gain * motion for name, motion in motions.items()}
    plain = _DEFORMED_LOOKS["repaired"]
    looks = {name: _DEFORMED_LOOKS.get(name, plain) for name in states}
    if len(motions) == 1:
        looks["baseline"] = plain | {"lw": 1.3}
    for name, ends in states.items():
        scene.lines(ends, label=name, zorder=2, **looks[name])
    if has_plan:  # A twist is plainest from above.
        heights, sizes = lines[..., 2], np.linalg.norm(motions["baseline"][..., :2], axis=2)
        height = heights.flat[sizes.argmax()]
        floor = (heights == height).all(axis=1)
        floors = [(ends[floor], looks[name]) for name, ends in states.items()]
        scene.plan(floors, f"z = {height:.3g} m")


def _facing(baseline: Baseline) -> FloatArray:
    """-1 for a sensor that faces against its axis, which would put a kink into a smooth shape."""
    directions = (
        [point.direction or "" for point in baseline.layout.sensors] if baseline.layout else [""]
    )
    return np.where(np.char.startswith(directions, "-"), -1.0, 1.0)


def _fit(shape: FloatArray, healthy: FloatArray) -> float:
    """A shape has no size of its own. This factor is robust to a few wrong entries."""
    usable = np.isfinite(shape * healthy) & (abs(healthy) > 0.2) & (shape != 0)
    return float(np.median(healthy[usable] / shape[usable])) if usable.any() else 1.0
