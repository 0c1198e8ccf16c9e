"""Charts as plain data, and the ones that any grid gets."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from statistics import fmean
from typing import Any, Literal

from pydependshm.emulator import TERMS
from pydependshm.recordings.notes import counted
from pydependshm.study.records import LIFETIMES
from pydependshm.study.tables import Cell

Series = dict[str, tuple[Sequence[Any], Sequence[float | None]]]  # x and y by label

FIGURE_LABELS = {
    "fault_accuracy": "Fault detection accuracy",
    "fault_recall": "Recall of faults",
    "fault_false_alarms": "Healthy sensors blamed",
    "damage_detection": "Damage detection, by round",
    "damage_detection_by_place": "Damage detection, by place",
    "network_mah": "mAh a round, without sampling and sleep",
    "total_mah": "mAh a round",
    "first_death_days": "Days until the first battery is empty",
    "median_lifetime_days": "Days that the median battery lasts",
}
MOST_CHARTS = 24


@dataclass(frozen=True)
class Panel:
    x_label: str
    y_label: str
    series: Series
    style: Literal["points", "curves", "bars", "stacked"] = "points"
    least_range: tuple[float, ...] = ()  # values that the y axis spans at least


@dataclass(frozen=True)
class Chart:
    name: str  # safe as a file's name
    title: str
    caption: str
    panels: tuple[Panel, ...]


def basis(cells: Sequence[Cell]) -> str:
    """How many runs and rounds stand behind each figure."""

    def span(counts: list[int], noun: str) -> str:
        least, most = min(counts), max(counts)
        return f"{least}-{most} {noun}s" if most > least else counted(most, noun)

    runs = span([len(cell.runs) for cell in cells], "run")
    rounds = span([len(run.rounds) for cell in cells for run in cell.runs.values()], "round")
    return f"{runs} of {rounds}"


def sweep(cells: Sequence[Cell], key: str, figure: str, x_label: str = "") -> Panel:
    """One line a scheme. Cells that differ only in other keys are averaged."""
    found: dict[str, dict[Any, list[float]]] = {}
    for cell in cells:
        if (value := cell.figures.get(figure)) is not None:
            found.setdefault(cell.scheme, {}).setdefault(cell.point[key], []).append(value)
    series: Series = {
        scheme: (list(points), [fmean(values) for values in points.values()])
        for scheme, points in found.items()
    }
    is_success = figure.startswith(("fault", "damage")) and figure != "fault_false_alarms"
    least_range = (0.9, 1.0) if is_success else (0.0, 0.01)
    return Panel(x_label or key, FIGURE_LABELS[figure], series, least_range=least_range)


def by_scheme(cells: Sequence[Cell], figure: str, x_label: str = "") -> Panel:
    values = [cell.figures.get(figure) for cell in cells]
    return Panel(x_label, FIGURE_LABELS[figure], {"": ([c.scheme for c in cells], values)}, "bars")


def charge_by_term(cells: Sequence[Cell], x_label: str, terms: Sequence[str] = TERMS) -> Panel:
    schemes = [cell.scheme for cell in cells]
    series: Series = {t: (schemes, [cell.figures[f"{t}_mah"] for cell in cells]) for t in terms}
    return Panel(x_label, "mAh a mote and round", series, "stacked")


def grid_charts(cells: Sequence[Cell]) -> list[Chart]:
    figures = ("fault_accuracy", "damage_detection", "network_mah", *LIFETIMES)
    charts: list[Chart] = []
    for experiment, members in groupby(cells, lambda cell: cell.experiment):
        group = list(members)
        keys = [key for key in group[0].point if len({cell.point.get(key) for cell in group}) > 1]
        averaged = ", averaged over the other keys" if len(keys) > 1 else ""
        caption = f"{basis(group)} a point{averaged}."
        for key in keys:
            panels = tuple(sweep(group, key, figure) for figure in figures)
            charts.append(Chart(f"chart{len(charts) + 1}", f"{experiment}: {key}", caption, panels))
        if not keys:
            rates = (by_scheme(group, figure) for figure in figures[:2])
            panels = (*rates, charge_by_term(group, ""), *(by_scheme(group, f) for f in LIFETIMES))
            charts.append(Chart(f"chart{len(charts) + 1}", experiment, caption, panels))
    return charts[:MOST_CHARTS]
