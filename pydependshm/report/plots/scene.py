"""An oblique view of a structure: its longer side runs across, and z runs up."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from pydependshm.arrays import FloatArray
from pydependshm.report.plots import style

# The depth recedes at an angle that hides no member of a regular grid behind another.
_ACROSS, _DEPTH, _UP = (1.0, 0.0), (0.56, 0.37), (0.0, 1.0)
_SLIMMEST = 1 / 5  # of the longest side; a slimmer side is widened to it, or no twist would show
_MARGIN_PT = 22.0
_ARROW_PT = 15.0
_COMPASS_PT, _PLAN_PT = 34.0, 62.0


def projection_of(points: FloatArray) -> FloatArray:
    """3 x 2, from metres to the drawing."""
    spans = np.ptp(points, axis=0)
    is_along_y = spans[1] > 1.5 * spans[0]
    # Seen from +x, that axis comes towards the viewer.
    ways = (np.negative(_DEPTH), _ACROSS, _UP) if is_along_y else (_ACROSS, _DEPTH, _UP)
    is_side = spans > 0.005 * spans.max()
    widened = np.maximum(_SLIMMEST * spans.max() / np.where(is_side, spans, np.inf), 1)
    if spans[2] < spans.max():  # A deck's camber is no side of it.
        widened[2] = 1
    return np.asarray(np.array(ways) * widened[:, None])


def height_for(points: FloatArray, width_pt: float, most_pt: float) -> float:
    """That of axes which the structure fills."""
    across, up = np.ptp(points @ projection_of(points), axis=0)
    inner = width_pt - 2 * _MARGIN_PT - _COMPASS_PT
    return float(min(2 * _MARGIN_PT + 30 + inner * up / (across or 1e-9), most_pt))


class Scene:
    """Axes that hold all of `points`, with `spare` of the drawing's size free around them.

    A strip on the left holds the compass, and a `plan` if there is to be one.
    """

    def __init__(
        self, ax: Axes, points: FloatArray, spare: float = 0, *, has_plan: bool = False
    ) -> None:
        self.ax, self.projection = ax, projection_of(points)
        flat, room = points @ self.projection, np.array(style.size_pt(ax))
        self.size = float(np.ptp(flat, axis=0).max()) or 1.0
        spans = np.ptp(flat, axis=0) + 2 * spare * self.size
        self._strip_pt = max(_PLAN_PT, room[0] / 4) if has_plan else _COMPASS_PT
        margins = np.array([self._strip_pt, 0]) + (8 if spare else 2 * _MARGIN_PT)
        self._per_pt = float((spans / np.maximum(room - margins, room / 3)).max()) or 0.01
        middle = (flat.min(axis=0) + flat.max(axis=0)) / 2 - [self._strip_pt / 2 * self._per_pt, 0]
        low, high = middle - self._per_pt * room / 2, middle + self._per_pt * room / 2
        ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
        ax.set_axis_off()
        # The strip stays beside the structure, however wide the axes are.
        self._left, self._middle = middle[0] - (spans + margins * self._per_pt)[0] / 2, middle[1]
        self._draw_compass(middle - (spans + margins * self._per_pt) / 2)

    def plan(self, floors: Sequence[tuple[FloatArray, dict[str, Any]]], title: str) -> None:
        """Lines x 2 x 3, each set with its look, as seen from above. The first is at rest."""
        rest, width = floors[0][0][..., :2].reshape(-1, 2), self._strip_pt * self._per_pt
        centre, origin = rest.mean(axis=0), np.array([self._left + width / 2, self._middle])
        reach = max(abs(ends[..., :2] - centre).max() for ends, _ in floors)
        for ends, look in floors:
            flat = origin + (ends[..., :2] - centre) * 0.44 * width / (reach or 1)
            self.ax.add_collection(LineCollection(list(flat), **look), autolim=False)
        x, y = origin[0], origin[1] + width / 2
        self.ax.text(x, y, title, color=style.GREY, size=9, ha="center", va="bottom")

    def lines(self, ends: FloatArray, **look: Any) -> None:
        """`ends` are lines x 2 x 3. One of no length, such as a bearing, becomes a diamond."""
        flat = ends @ self.projection
        self.ax.add_collection(LineCollection(list(flat), capstyle="round", **look), autolim=False)
        if len(dots := flat[~np.ptp(ends, axis=1).any(axis=1), 0]):
            size, order = 3 + 1.5 * look["lw"], look["zorder"] + 1.1
            self.ax.plot(*dots.T, "D", color=look["color"], ms=size, mew=0, zorder=order)

    def arrows(
        self, starts: FloatArray, ways: FloatArray, colours: Sequence[str], width_pt: float = 1.2
    ) -> None:
        """Of one length on the page. A way of no length gets none."""
        self._arrows(starts @ self.projection, ways, colours, width_pt)

    def arrowheads(self, starts: FloatArray, ways: FloatArray) -> FloatArray:
        """Where in the drawing the heads of `arrows` lie, for names to keep clear of."""
        known = ways.any(axis=1)
        flat, steps = starts[known] @ self.projection, self._steps(ways[known])
        return np.asarray(flat + 0.8 * steps)

    def _arrows(
        self, starts: FloatArray, ways: FloatArray, colours: Sequence[str], width_pt: float
    ) -> None:
        if (known := ways.any(axis=1)).any():
            self.ax.quiver(
                *starts[known].T,
                *(self._steps(ways[known]) * (0.75 + width_pt / 5)).T,
                color=np.array(colours)[known].tolist(),
                angles="xy",
                scale_units="xy",
                scale=1,
                units="inches",
                width=width_pt / 72,
                headwidth=1.8 + 2.4 / width_pt,
                headlength=1.5 + 3 / width_pt,
                headaxislength=1.3 + 3 / width_pt,
                zorder=2.8,
            )

    def _steps(self, ways: FloatArray) -> FloatArray:
        flat = ways @ self.projection
        return np.asarray(flat * _ARROW_PT * self._per_pt / np.linalg.norm(flat, axis=1)[:, None])

    def _draw_compass(self, corner: FloatArray) -> None:
        steps = self._steps(np.eye(3))
        origin = corner + 6 * self._per_pt - 1.5 * np.minimum(steps.min(axis=0), 0)
        self._arrows(np.tile(origin, (3, 1)), np.eye(3), [style.GREY] * 3, 0.7)
        for letter, step in zip("xyz", steps, strict=True):
            x, y = origin + 1.4 * step
            self.ax.text(x, y, letter, color=style.GREY, size=9, ha="center", va="center")
