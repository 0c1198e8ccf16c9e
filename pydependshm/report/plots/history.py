"""Verdicts and frequencies, round by round."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import groupby

import numpy as np
from matplotlib.axes import Axes

from pydependshm.monitor.baseline.model import Baseline
from pydependshm.monitor.results import RoundResult
from pydependshm.report.findings import flagged_sensors, standing_of
from pydependshm.report.plots import style

MOST_COLUMNS = 250
MOST_ROWS = 32  # of sensors
# From the least to the most grave. They differ in lightness too, for printing in grey.
_COLOURS = {
    "ok, unchanged": style.MIST,
    "advisory": style.SILVER,
    "not judged": style.YELLOW,
    "changed": style.SKY,
    "missing": style.GREY,
    "faulty": style.VERMILION,
    "damaged": style.INK,
}
_CODES = {"ok": 0, "unchanged": 0, "unverified": 2, "unknown": 2} | {
    status: code for code, status in enumerate(_COLOURS)
}
SCATTERS = 3  # the half-width of the healthy band, in standard deviations


def _shown_sensors(rounds: Sequence[RoundResult]) -> list[int]:
    """All of a few. Of many, those most in need of attention."""
    count = len(rounds[0].sensors)
    if count <= MOST_ROWS:
        return list(range(count))
    doubted = Counter(n for r in rounds for n, s in enumerate(r.sensors) if s.status != "ok")
    urgent = [*(s.index for s in flagged_sensors(rounds)), *(n for n, _ in doubted.most_common())]
    return sorted(list(dict.fromkeys(urgent))[: MOST_ROWS - 1])


def row_names(rounds: Sequence[RoundResult]) -> list[str]:
    names = [rounds[0].sensors[index].name for index in _shown_sensors(rounds)]
    if others := len(rounds[0].sensors) - len(names):
        names.append(f"{others} others" if names else f"all {others} sensors")
    return ["Structure", *names]


def draw_verdicts(ax: Axes, rounds: Sequence[RoundResult], *, upwards: bool = False) -> None:
    """`upwards` puts the first sensor lowest, as on a tower."""
    shown, names = _shown_sensors(rounds), row_names(rounds)
    if upwards:
        shown.reverse()
        names[1 : len(shown) + 1] = names[len(shown) : 0 : -1]
    cells = [[_structure_cell(result) for result in rounds]]
    cells += [
        [(standing_of(r.sensors[i]), r.sensors[i].fault or "") for r in rounds] for i in shown
    ]
    if rest := set(range(len(rounds[0].sensors))).difference(shown):
        statuses = ({standing_of(result.sensors[index]) for index in rest} for result in rounds)
        cells.append([(max(found, key=_CODES.__getitem__), "") for found in statuses])
    codes = np.array([[_CODES[status] for status, _ in row] for row in cells])

    step = math.ceil(len(rounds) / MOST_COLUMNS)
    worst = np.maximum.reduceat(codes, np.arange(0, len(rounds), step), axis=1)
    box = 0.5, 0.5 + step * worst.shape[1], len(names) - 0.5, -0.5
    style.paint(ax, worst, list(_COLOURS.values()), box)
    borders, widths = np.arange(len(names) - 1) + 0.5, [3.0] + [0.8] * len(names)
    ax.hlines(borders, 0.5, len(rounds) + 0.5, "white", linewidths=widths)
    style.count_rounds(ax, len(rounds))
    style.name_rows(ax, names)
    ax.tick_params(axis="y", length=0)
    for row, history in enumerate(cells):
        _name_runs(ax, row, history, len(names))
    present = [status for status in _COLOURS if _CODES[status] in codes]
    style.legend_above(ax, style.swatches(present, _COLOURS, bool(rounds[0].sensors)))


def _structure_cell(result: RoundResult) -> tuple[str, str]:
    places = sorted(style.literal(site.place) for site in result.structure.damage)
    return result.structure.status, ", ".join(places)


def _name_runs(ax: Axes, row: int, history: Sequence[tuple[str, str]], rows: int) -> None:
    """Writes the fault or the place into each run of like rounds that has room for it."""
    width, height = style.size_pt(ax)
    start = 0.5
    for (status, words), run in groupby(history):
        length = len(list(run))
        fits = height / rows >= 10 and style.width_pt(words, 8) < width * length / len(history)
        if fits and status in ("faulty", "damaged"):
            middle = start + length / 2
            ax.text(middle, row, words, color="white", size=8, ha="center", va="center_baseline")
        start += length


def followed_modes(rounds: Sequence[RoundResult]) -> list[int]:
    """The baseline's modes that some round saw."""
    seen = {n for r in rounds for n, mode in enumerate(r.modes) if math.isfinite(mode.frequency_hz)}
    return sorted(seen)


def draw_frequency(ax: Axes, baseline: Baseline, rounds: Sequence[RoundResult], mode: int) -> None:
    """Without `rounds`, those that the baseline learnt its environment from."""
    healthy = baseline.modes[mode].frequency_hz
    spread = SCATTERS * healthy * baseline.frequency_scatter[mode]
    ax.axhspan(healthy - spread, healthy + spread, color=style.MIST, lw=0, label="healthy range")
    ax.axhline(healthy, color=style.GREY, lw=0.8, ls="--", label="baseline")
    hertz = [r.modes[mode].frequency_hz if r.modes else math.nan for r in rounds]
    if not rounds and baseline.environment:
        hertz = baseline.environment.hertz[:, mode].tolist()
    look = {"lw": 1.0, "ms": 5.0} if len(hertz) <= 60 else {"lw": 0.0, "ms": 2.0}
    numbers = np.arange(1, len(hertz) + 1)
    shown = slice(None, None, math.ceil(len(hertz) / 1000))
    ax.plot(numbers[shown], hertz[shown], ".-", color=style.BLUE, label="measured")[0].set(**look)
    expected = [(r.modes and r.modes[mode].expected_hz) or math.nan for r in rounds]
    if np.isfinite(expected).any():
        ax.plot(numbers[shown], expected[shown], color=style.ORANGE, lw=0.9, label="expected")
    style.count_rounds(ax, len(hertz))
    ax.set_ylabel(f"Mode {mode + 1} (Hz)")
    ax.locator_params(axis="y", nbins=4)
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.margins(y=0.12)
