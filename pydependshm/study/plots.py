"""Draws charts. A scheme or an energy term has the same colour in all of them."""

import math
import warnings
from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pydependshm.emulator import TERMS
from pydependshm.files import atomic_write
from pydependshm.study.charts import Chart, Panel

# Okabe and Ito's colours, which readers with a colour deficiency can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#777777", "#CC79A7", "#56B4E9")
_PANELS_A_ROW = 3
_MARKERS = "osD^vP*"
_SCHEMES = ("dependshm", "spem", "cshm", "nfmc", "none", "paper")
_PLACES = {name: place for names in (_SCHEMES, TERMS) for place, name in enumerate(names)}
_STYLE = {"text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False}


def save(chart: Chart, path: Path) -> None:
    with warnings.catch_warnings(), atomic_write(path) as file:
        warnings.filterwarnings("ignore", "Glyph .* missing")  # users' names may be in any script
        draw(chart).savefig(file, format="png", dpi=110, metadata={"Software": None})


def draw(chart: Chart) -> Figure:
    panels = [panel for panel in chart.panels if _has_values(panel)] or chart.panels[:1]
    with rc_context(_STYLE):  # type: ignore[arg-type]
        rows = math.ceil(len(panels) / _PANELS_A_ROW)
        columns = math.ceil(len(panels) / rows)
        figure = Figure((max(4.2 * columns, 8), 3.8 * rows), layout="constrained")
        figure.suptitle(chart.title)
        for place, panel in enumerate(panels, 1):
            draw_panel(figure.add_subplot(rows, columns, place), panel)
    return figure


def _has_values(panel: Panel) -> bool:
    return any(value is not None for _, values in panel.series.values() for value in values)


def draw_panel(axes: Axes, panel: Panel) -> None:
    stacked = np.zeros(1)
    for order, (label, (x, values)) in enumerate(panel.series.items()):
        y = np.array([math.nan if value is None else value for value in values])
        place = _PLACES.get(label, order) % len(_COLOURS)
        colour = _COLOURS[place]
        if any(isinstance(value, str | bool) for value in x):
            x = [str(value)[:24] for value in x]
            if len(x) > 5:
                axes.tick_params("x", labelrotation=90)
        if panel.style == "curves":
            axes.plot(x, y, color=colour, label=label, linewidth=1.2)
        elif panel.style == "points":
            axes.plot(x, y, color=colour, label=label, marker=_MARKERS[place], fillstyle="none")
        else:
            axes.bar(x, y, bottom=stacked, color=colour, label=label)
            stacked = stacked + y * (panel.style == "stacked")
    axes.update_datalim([(0, y) for y in panel.least_range], updatex=False)
    axes.set(xlabel=panel.x_label, ylabel=panel.y_label, axisbelow=True)
    axes.grid(axis="y", alpha=0.3)
    if any(panel.series):
        axes.legend(
            fontsize="small", frameon=False, ncols=3, loc="lower left", bbox_to_anchor=(0, 1)
        )
