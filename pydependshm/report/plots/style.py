"""Colours, labels and legends that all plots share."""

import math
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

# Okabe and Ito's colours, which readers with a colour deficiency can tell apart.
BLUE, SKY, GREEN, YELLOW = "#0072B2", "#56B4E9", "#009E73", "#F0E442"
ORANGE, VERMILION = "#E69F00", "#D55E00"
INK, GREY, SILVER, MIST = "#1b2229", "#6b7580", "#c3cad1", "#e3edf4"

LONGEST_LABEL = 22
_CHARACTER_WIDTH = 0.62  # of the font's size, on the generous side


def literal(text: str) -> str:
    """A user's text as matplotlib shows it unchanged."""
    shown = "".join("?" if unicodedata.category(c) in ("Cc", "Cs") else c for c in text)
    return shown.replace("$", r"\$")


def labels(names: Iterable[str]) -> dict[str, str]:
    """By name. Long ones are all cut at the place that leaves the most of them distinct."""

    def cut(name: str, head: int) -> str:
        tail = name[len(name) - (LONGEST_LABEL - 1 - head) :]
        return f"{name[:head]}\N{HORIZONTAL ELLIPSIS}{tail}" if name[LONGEST_LABEL:] else name

    names = list(names)
    heads = sorted(range(LONGEST_LABEL), key=lambda head: abs(head - LONGEST_LABEL // 2))
    best = max(heads, key=lambda head: len({cut(name, head) for name in names}))
    return {name: literal(cut(name, best)) for name in names}


def width_pt(text: str, size: float = 9) -> float:
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return (len(text) + 0.7 * wide + 0.1 * sum(map(str.isupper, text))) * size * _CHARACTER_WIDTH


def size_pt(ax: Axes) -> tuple[float, float]:
    return 72 * ax.bbox.width / ax.figure.dpi, 72 * ax.bbox.height / ax.figure.dpi


def widest_pt(names: Sequence[str]) -> float:
    return max(map(width_pt, labels(names).values()))


def name_rows(ax: Axes, names: Sequence[str]) -> None:
    _name_ticks(ax.yaxis, names, size_pt(ax)[1] / 10)


def name_columns(ax: Axes, names: Sequence[str]) -> None:
    """Short names lie flat and long ones stand upright; of too many, some are left out."""
    width, widest = size_pt(ax)[0], widest_pt(names)
    if stands_upright(names):
        _name_ticks(
            ax.xaxis,
            names,
            width / 13,
            rotation=90,
            rotation_mode="anchor",
            ha="right",
            va="center",
        )
    else:
        _name_ticks(ax.xaxis, names, width / (widest + 3))


def stands_upright(names: Sequence[str]) -> bool:
    return widest_pt(names) > 26


def _name_ticks(axis: Axis, names: Sequence[str], room: float, **style: Any) -> None:
    step = 1 if len(names) <= room else math.ceil(len(names) / max(min(room, 10), 1))
    texts = map(labels(names).__getitem__, names[::step])
    axis.set_ticks(range(0, len(names), step), texts, **style)


def count_rounds(ax: Axes, rounds: int) -> None:
    ax.set(xlim=(0.5, rounds + 0.5), xlabel="Round")
    most = min(max(size_pt(ax)[0] // 30, 2), 12)
    ax.xaxis.set_major_locator(MaxNLocator(int(most), steps=[1, 2, 5], integer=True, min_n_ticks=1))


def legend_above(
    ax: Axes, entries: Mapping[str, Artist] | None = None, raised_pt: float = 0
) -> None:
    handles, texts = (
        (list(entries.values()), list(entries)) if entries else ax.get_legend_handles_labels()
    )
    ax.legend(
        handles,
        texts,
        loc="lower left",
        bbox_to_anchor=(0, 1 + raised_pt / size_pt(ax)[1]),
        ncols=_legend_columns(ax, texts),
        frameon=False,
        borderaxespad=0.2,
        borderpad=0.2,
        handlelength=1.5,
        handletextpad=0.5,
        columnspacing=1.2,
        labelspacing=0.7,
        fontsize=9,
    )


def _legend_columns(ax: Axes, texts: Sequence[str]) -> int:
    """All in one row if that fits the figure, or else in two columns."""
    room = 72 * (ax.figure.bbox.x1 - ax.bbox.x0) / ax.figure.dpi
    return max(len(texts), 1) if sum(width_pt(text) + 24 for text in texts) < room else 2


def swatch(colour: str) -> Patch:
    return Patch(facecolor=colour, edgecolor=GREY, linewidth=0.4)


def swatches(
    statuses: Iterable[str], colours: Mapping[str, str], has_sensors: bool
) -> dict[str, Patch]:
    """A legend of verdicts, of which "ok" is a sensor's."""
    return {s if has_sensors else s.removeprefix("ok, "): swatch(colours[s]) for s in statuses}


def paint(ax: Axes, codes: NDArray[np.int_], colours: Sequence[str], box: Sequence[float]) -> None:
    """Rows x columns of indices into `colours`, as crisp cells from left, right, bottom to top."""
    left, right, bottom, top = box
    pixels = np.array([to_rgb(colour) for colour in colours])[codes]
    ax.imshow(pixels, extent=(left, right, bottom, top), aspect="auto", interpolation="none")
