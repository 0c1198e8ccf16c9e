"""Figures of the page's width, as inline SVG whose text the browser draws."""

import io
import re
import warnings
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pydependshm.report.document import Picture
from pydependshm.report.plots import style

WIDTH_PT = 680
_STYLE: dict[Any, Any] = {
    "axes.edgecolor": style.GREY,
    "axes.formatter.limits": (-4, 6),
    "axes.linewidth": 0.6,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "font.size": 9,
    "svg.fonttype": "none",
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
}


@contextmanager
def page_style() -> Iterator[None]:
    """Whatever the caller's own settings are."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def room_below(names: Sequence[str]) -> float:
    """For sensors' names along an axis, and the axis's label."""
    return 26 + (style.widest_pt(names) if style.stands_upright(names) else 10)


def room_beside(names: Sequence[str]) -> float:
    return 12 + style.widest_pt(names)


class Canvas:
    """A grid of axes, each of one height and with the same margins, in points.

    `share` is of the page's width. Fixed margins take half the time of a layout engine.
    """

    def __init__(
        self,
        height: float,
        rows: int = 1,
        columns: int = 1,
        *,
        share: float = 1.0,
        left: float = 56,
        right: float = 14,
        top: float = 22,
        bottom: float = 36,
    ) -> None:
        self._share = share
        self._cell = share * WIDTH_PT / columns, top + height + bottom
        self._box = left, bottom, self._cell[0] - left - right, height
        self._rows, self._columns = rows, columns
        self._figure = Figure((share * WIDTH_PT / 72, rows * self._cell[1] / 72), dpi=72)

    def next_axes(self, title: str = "") -> Axes:
        row, column = divmod(len(self._figure.axes), self._columns)
        left, bottom, width, height = self._box
        left += column * self._cell[0]
        bottom += (self._rows - 1 - row) * self._cell[1]
        across, up = self._figure.bbox.size
        ax = self._figure.add_axes((left / across, bottom / up, width / across, height / up))
        ax.set_title(title)
        return ax

    def picture(self, caption: str) -> Picture:
        text = io.StringIO()
        # The salt makes the ids repeatable, and different from those of the page's other figures.
        with matplotlib.rc_context({"svg.hashsalt": str(zlib.crc32(ascii(caption).encode()))}):
            self._figure.savefig(text, format="svg")
        drawing = text.getvalue().partition("</metadata>")[2]
        drawing = re.sub(r'<g id="[^"]*"|<style.*?</style>', _without_id, drawing)
        opening = Markup('<svg role="img" aria-label="{}" viewBox="0 0 {:g} {:g}">')
        # matplotlib has escaped the text in the drawing.
        image = opening.format(caption, *self._figure.bbox.size) + Markup(drawing)
        return Picture(image, caption, self._share)


def _without_id(match: re.Match[str]) -> str:
    return "<g" if match[0].startswith("<g") else ""
