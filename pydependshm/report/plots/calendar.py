"""A history along a calendar axis."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from pydependshm.arrays import FloatArray
from pydependshm.history.alerts.events import Alert
from pydependshm.history.series import Series
from pydependshm.monitor.environment.conditions import to_epoch
from pydependshm.report.plots import style

_DAY_S = 86400
_HIGHEST_SCORE = 3.0
_NOTABLE = 0.2  # share of a stretch's rounds that colours it
# From the least to the most grave.
_COLOURS = {
    "no data": "white",
    "ok, unchanged": style.MIST,
    "not judged": style.YELLOW,
    "advisory": style.ORANGE,
    "changed": style.SKY,
    "missing": style.GREY,
    "faulty": style.VERMILION,
    "damaged": style.INK,
}
_CODES = {"unchanged": 1, "unverified": 2, "unknown": 2} | {s: n for n, s in enumerate(_COLOURS)}


def _days(series: Series) -> FloatArray:
    return (series.starts + series.step_s / 2) / _DAY_S


def _limits(series: Series) -> tuple[float, float]:
    return series.starts[0] / _DAY_S, (series.starts[-1] + series.step_s) / _DAY_S


def _calendar(ax: Axes, series: Series) -> None:
    locator = AutoDateLocator(minticks=4, maxticks=13)  # type: ignore[no-untyped-call]
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    ax.set_xlim(_limits(series))


def _shade(ax: Axes, series: Series, alerts: Sequence[Alert]) -> None:
    def day(time: str) -> float:
        return (to_epoch(datetime.fromisoformat(time)) + series.offset_s) / _DAY_S

    last = _limits(series)[1]
    for number, alert in enumerate(alert for alert in alerts if alert.kind == "structure"):
        span = min(day(alert.opened), last), day(alert.closed) if alert.closed else last
        label = None if number else "alert"
        ax.axvspan(*span, color=style.VERMILION, alpha=0.13, lw=0.6, label=label)


def draw_frequency(ax: Axes, series: Series, mode: int, alerts: Sequence[Alert]) -> None:
    days, (mean, low, high, expected) = _days(series), series.frequencies[mode]
    ax.fill_between(days, low, high, color=style.MIST, lw=0, label="range of rounds")
    ax.plot(days, mean, ".-", color=style.BLUE, lw=1, ms=2, label="measured")
    if np.isfinite(expected).any():
        ax.plot(days, expected, color=style.ORANGE, lw=0.9, label="expected")
    else:
        ax.axhline(series.baseline_hz[mode], color=style.GREY, lw=0.8, ls="--", label="baseline")
    _shade(ax, series, alerts)
    _calendar(ax, series)
    _hertz_axis(ax, mode)


def _hertz_axis(ax: Axes, mode: int) -> None:
    ax.set_ylabel(f"Mode {mode + 1} (Hz)")
    ax.locator_params(axis="y", nbins=4)
    ax.ticklabel_format(axis="y", useOffset=False)


def draw_against(ax: Axes, name: str, points: FloatArray, mode: int) -> None:
    values, _, measured, expected = points[points[:, 1] == mode + 1].T
    for hertz, colour, label in (
        (measured, style.BLUE, "measured"),
        (expected, style.ORANGE, "expected"),
    ):
        shown = slice(None, None, len(values) // 500 + 1)
        ax.plot(
            values[shown], hertz[shown], ".", color=colour, ms=2.5, mew=0, alpha=0.7, label=label
        )
    ax.set_xlabel(style.labels([name])[name])
    _hertz_axis(ax, mode)


def draw_scores(ax: Axes, series: Series, alerts: Sequence[Alert]) -> None:
    lines = zip(series.scores, (style.BLUE, style.GREEN), ("frequencies", "shapes"), strict=True)
    for scores, colour, label in lines:
        if label == "frequencies" or series.findings:
            shown = np.minimum(scores, _HIGHEST_SCORE)
            ax.plot(_days(series), shown, ".-", color=colour, lw=0.9, ms=2, label=label)
    ax.axhline(1, color=style.VERMILION, lw=1, ls="--", label="limit")
    _shade(ax, series, alerts)
    _calendar(ax, series)
    ax.set(ylim=(0, None), ylabel="Share of the limit")
    style.legend_above(ax)


def draw_availability(ax: Axes, series: Series, sensors: Sequence[str]) -> None:
    rows = [series.verdicts, *(series.findings[name] for name in sensors)]
    codes = np.tile((series.rounds > 0) * 1, (len(rows), 1))
    for row, counts in zip(codes, rows, strict=True):
        for status, count in counts.items():
            is_notable = (count > 0) & (count >= _NOTABLE * series.rounds)
            np.maximum(row, _CODES.get(status, 0) * is_notable, out=row)
    style.paint(ax, codes, list(_COLOURS.values()), (*_limits(series), len(rows) - 0.5, -0.5))
    widths = [3.0] + [0.8] * len(rows)
    ax.hlines(np.arange(len(rows) - 1) + 0.5, *_limits(series), "white", linewidths=widths)
    _calendar(ax, series)
    style.name_rows(ax, ["Structure", *sensors])
    ax.tick_params(axis="y", length=0)
    present = [status for status in _COLOURS if _CODES[status] in codes]
    style.legend_above(ax, style.swatches(present, _COLOURS, bool(sensors)))
