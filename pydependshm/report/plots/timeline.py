"""What an emulated network's motes did in the busy part of one round."""

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from pydependshm.arrays import FloatArray
from pydependshm.emulator import Interval
from pydependshm.emulator.events import SECOND
from pydependshm.report.plots import style
from pydependshm.scenarios.outcome import RoundTimeline

_ALL_RULED = 24
_COLUMNS = 900
_CUTS = 200  # of the longest pauses, at which the view may begin or end
# A view may lose a tenth of the work if that makes it eight times as short, or a close one twice.
_KEEPING, _KEEPING_CLOSE = 20, 7
_WORTH_A_CLOSE_UP = 3  # times as short
# From the least to the most costly. Any other state, such as asleep or off, is left pale.
_STATES = {
    "cpu": {"idle": style.SKY, "waking": style.SKY, "active": style.INK},
    "radio": {"power_down": style.ORANGE, "listen": style.ORANGE, "transmit": style.INK},
}
_LEGENDS = {
    "cpu": {"CPU asleep": style.MIST, "awake, idle": style.SKY, "computing": style.INK},
    "radio": {"radio off": style.MIST, "listening": style.ORANGE, "transmitting": style.INK},
}


def busy_part(spans: FloatArray, close: bool = False) -> tuple[float, float]:
    """The stretch that holds most of the work, without what little comes long before or after.

    `spans` has a row for each piece of work, with its start and its end.
    """
    starts, ends = spans[np.argsort(spans[:, 0])].T
    work = np.concatenate([[0], np.cumsum(ends - starts)])
    ends = np.maximum.accumulate(ends)
    cuts = np.argsort(starts[1:] - ends[:-1])[-_CUTS:] + 1
    first, stop = np.meshgrid(np.append(cuts, 0), np.append(cuts, len(starts)))
    first, stop = first[first < stop], stop[first < stop]
    share = (work[stop] - work[first]) / work[-1]
    worth = (share > 0.5) * share ** (_KEEPING_CLOSE if close else _KEEPING)
    best = np.argmax(worth / (ends[stop - 1] - starts[first]))
    return float(starts[first[best]]), float(ends[stop[best] - 1])


def share_in_view(timeline: RoundTimeline, start_s: float) -> float:
    """Of the motes' time spent transmitting."""
    sends = _spans(timeline, "radio", "transmit", start_s)
    shown = np.clip(sends, *_view(timeline, "radio", start_s))
    return float(np.diff(shown).sum() / np.diff(sends).sum()) if len(sends) else 1.0


def has_close_up(timeline: RoundTimeline, start_s: float) -> bool:
    """Whether most of the sending crowds into a small part of the radio's view."""
    wide, close = (np.ptp(_view(timeline, "radio", start_s, close)) for close in (False, True))
    return bool(wide > _WORTH_A_CLOSE_UP * close)


def draw_timeline(
    ax: Axes, timeline: RoundTimeline, part: str, start_s: float, close: bool = False
) -> None:
    """`start_s` is the round's. Each column shows the costliest state within it."""
    span = _view(timeline, part, start_s, close)
    edges_ns = (start_s + np.linspace(*span, _COLUMNS + 1)) * SECOND
    codes = [_costliest(intervals, part, edges_ns) for intervals in timeline.intervals.values()]
    colours = [style.MIST, *_STATES[part].values()]
    style.paint(ax, np.array(codes), colours, (*span, len(codes) - 0.5, -0.5))
    if len(codes) <= _ALL_RULED:
        ax.hlines(np.arange(len(codes) - 1) + 0.5, *span, "white", linewidths=1)
    style.name_rows(ax, list(timeline.intervals))
    ax.set_xlabel(f"Time into round {timeline.round_index + 1} (s)")
    ax.ticklabel_format(axis="x", useOffset=False)
    style.legend_above(ax, {name: style.swatch(colour) for name, colour in _LEGENDS[part].items()})


def _spans(timeline: RoundTimeline, part: str, state: str, start_s: float) -> FloatArray:
    spans = [
        (interval.start_ns, interval.end_ns)
        for intervals in timeline.intervals.values()
        for interval in intervals
        if interval[:2] == (part, state) and interval.end_ns > interval.start_ns
    ]
    return np.array(spans).reshape(-1, 2) / SECOND - start_s


def _view(
    timeline: RoundTimeline, part: str, start_s: float, close: bool = False
) -> tuple[float, float]:
    """The radio's is that of the sending. The processor's takes in the sampling too."""
    sends = _spans(timeline, "radio", "transmit", start_s)
    window_s = len(timeline.samples.data) / timeline.samples.fs
    if (is_later := sends[:, 0] > window_s).any():  # than a beacon that opens the round
        sends = sends[is_later]
    first, last = busy_part(sends, close) if len(sends) else (0, window_s)
    if part == "cpu":
        first, last = min(first, 0), max(last, window_s)
    margin = (last - first) / 25
    return first - margin, last + margin


def _costliest(intervals: list[Interval], part: str, edges_ns: FloatArray) -> NDArray[np.int_]:
    codes = np.zeros(_COLUMNS, int)
    for code, state in enumerate(_STATES[part], 1):
        spans = np.array([i[2:] for i in intervals if i[:2] == (part, state)]).reshape(-1, 2)
        begun = np.searchsorted(spans[:, 0], edges_ns[1:])
        ended = np.searchsorted(spans[:, 1], edges_ns[:-1], side="right")
        codes[begun > ended] = code
    return codes
