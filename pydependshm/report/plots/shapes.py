"""Mode shapes and their curvature, along the structure."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pydependshm.arrays import FloatArray
from pydependshm.monitor.baseline.model import Baseline
from pydependshm.monitor.results import Mode
from pydependshm.report.plots import style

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
_MARKED = 30  # sensors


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
