"""Where each mote's charge goes, and how long its battery lasts."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from pydependshm.arrays import FloatArray
from pydependshm.emulator import TERMS
from pydependshm.report.plots import style
from pydependshm.scenarios.outcome import EmulationResult

_COLOURS = dict(
    zip(TERMS, (style.BLUE, style.VERMILION, style.GREEN, style.ORANGE, style.SILVER), strict=True)
)


def draw_charge(ax: Axes, result: EmulationResult, terms: Sequence[str] = TERMS) -> None:
    below = np.zeros(len(result.motes))
    for term in terms:
        charges = [(mote.round_charge_mah or {}).get(term, 0) for mote in result.motes]
        _bars(ax, below, below + charges, _COLOURS[term], term)
        below = below + charges
    _finish(ax, result, "mAh a round")


def draw_lifetime(ax: Axes, result: EmulationResult) -> None:
    days = np.array([mote.lifetime_days for mote in result.motes])
    ended = np.array([mote.ended_s is not None for mote in result.motes])
    heights = np.where(np.isfinite(days) & ~ended, days, 0)
    top = 1.15 * days[np.isfinite(days)].max(initial=0) or 1
    if heights.any():
        _bars(ax, 0 * heights, heights, style.SKY, "projected from these rounds")
    for chosen, height, marker, colour, name in (
        (ended, days, "X", style.VERMILION, "died or ran empty"),
        (np.isposinf(days), np.full(len(days), top), "^", style.GREEN, "never runs out"),
    ):
        if chosen.any():
            ax.plot(
                *np.nonzero(chosen), height[chosen], marker, c=colour, label=name, clip_on=False
            )
    _finish(ax, result, "Lifetime (days)")
    if not np.isfinite(days).any():
        ax.set_yticks([])


def _bars(ax: Axes, low: FloatArray, high: FloatArray, colour: str, name: str) -> None:
    """One artist, where `Axes.bar` would make one a mote."""
    corners = [
        [(x - 0.4, a), (x + 0.4, a), (x + 0.4, b), (x - 0.4, b)]
        for x, (a, b) in enumerate(zip(low, high, strict=True))
    ]
    ax.add_collection(PolyCollection(corners, facecolor=colour, label=name))


def _finish(ax: Axes, result: EmulationResult, quantity: str) -> None:
    ax.autoscale_view()
    ax.set(xlim=(-0.6, len(result.motes) - 0.4), ylim=(0, None), xlabel="Mote", ylabel=quantity)
    ax.locator_params(axis="y", nbins=5)
    style.name_columns(ax, result.deployment.nodes.names)
    style.legend_above(ax)
