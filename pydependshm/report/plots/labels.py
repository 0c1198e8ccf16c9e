"""Names beside points, where there is room."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from pydependshm.arrays import FloatArray
from pydependshm.report.plots.style import INK, width_pt

_SIZE = 9.0
_MARKER_PT = 4.0
_SIDES = ((1, 0), (0, 1), (0, -1), (-1, 0))


class Tag(NamedTuple):
    place: FloatArray
    text: str
    colour: str = INK
    gap_pt: float = 8.0
    leaders_pt: tuple[float, ...] = (0, 11)  # the lengths of line to it that are tried


def place_tags(ax: Axes, tags: Iterable[Tag], points: FloatArray) -> None:
    """The earlier tags come first. One that would cover another, or a point, is left out."""
    ax.apply_aspect()
    to_pt = 72 / ax.figure.dpi
    frame = Bbox(ax.bbox.get_points() * to_pt)
    markers = ax.transData.transform(points) * to_pt
    taken = np.hstack([markers - _MARKER_PT, markers + _MARKER_PT])
    for tag in tags:
        anchor = ax.transData.transform(tag.place) * to_pt
        half = np.array([width_pt(tag.text, _SIZE), _SIZE + 1]) / 2
        for side, reach in ((side, reach) for reach in tag.leaders_pt for side in _SIDES):
            offset = np.array(side) * (tag.gap_pt + reach)
            centre = anchor + offset + side * half
            low, high = centre - half, centre + half
            is_free = not np.any(np.all((taken[:, :2] < high) & (taken[:, 2:] > low), axis=1))
            if is_free and frame.contains(*low) and frame.contains(*high):
                _write(ax, tag, side, offset, has_leader=reach > 0)
                taken = np.vstack([taken, [*low, *high]])
                break


def _write(ax: Axes, tag: Tag, side: tuple[int, int], offset: FloatArray, has_leader: bool) -> None:
    ax.annotate(
        tag.text,
        tuple(tag.place),
        tuple(offset),
        textcoords="offset points",
        ha=("center", "left", "right")[side[0]],
        va=("center", "bottom", "top")[side[1]],
        color=tag.colour,
        fontsize=_SIZE,
        arrowprops={"arrowstyle": "-", "lw": 0.5, "shrinkA": 0, "shrinkB": 5}
        if has_leader
        else None,
        bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 0.5},
        zorder=6,
    )
