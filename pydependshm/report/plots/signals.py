"""Measured and rebuilt signals, and spectra."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from pydependshm.arrays import FloatArray
from pydependshm.monitor.baseline.model import Baseline
from pydependshm.monitor.results import RepairExample
from pydependshm.monitor.spectrum import mean_spectrum
from pydependshm.report.plots import style

_CROSSINGS = 40  # of its mean, by the signal that is shown
_FEWEST_SAMPLES, _MOST_SAMPLES = 100, 500
_DECADES = 6
_WIDEST_LINEAR = 20  # times the lowest mode; beyond it the low modes would crowd together


def unit_of(baseline: Baseline, sensor: int | None = None) -> str:
    units = set(baseline.units) if sensor is None else {baseline.units[sensor]}
    unit = units.pop() if len(units) == 1 else None
    return style.literal(unit).replace("/s2", "/s²") if unit else "input unit"


def rebuilt_sensors(example: RepairExample) -> list[int]:
    """Those with any rebuilt sample: the faulty before the absent, and the most rebuilt first."""
    rebuilt = np.isfinite(example.repaired) & (example.repaired != example.measured)
    replaced = (rebuilt & np.isfinite(example.measured)).sum(axis=0)
    order = np.lexsort((-rebuilt.sum(axis=0), -replaced))
    return [int(sensor) for sensor in order if rebuilt[:, sensor].any()]


def draw_signal(ax: Axes, baseline: Baseline, example: RepairExample, sensor: int) -> None:
    """A few cycles around the place where the two signals differ most."""
    measured, repaired = example.measured[:, sensor], example.repaired[:, sensor]
    crossings = np.count_nonzero(np.diff(repaired > np.nanmean(repaired))) + 1
    length = int(np.clip(_CROSSINGS * len(repaired) / crossings, _FEWEST_SAMPLES, _MOST_SAMPLES))
    difference = np.nan_to_num(abs(repaired - measured), nan=np.finfo(float).tiny)
    start = max(min(int(difference.argmax()) - length // 2, len(measured) - length), 0)
    shown = np.arange(start, min(start + length, len(measured)))
    ax.plot(shown / baseline.fs, measured[shown], color=style.VERMILION, lw=1.6, label="measured")
    ax.plot(shown / baseline.fs, repaired[shown], color=style.BLUE, lw=0.9, label="rebuilt")
    ax.set_xlabel(f"Time into round {example.round_index + 1} (s)")
    ax.set_ylabel(f"Signal\n({unit_of(baseline, sensor)})")
    ax.set_title(style.labels(baseline.names)[baseline.names[sensor]], loc="right", weight="bold")
    ax.locator_params(axis="y", nbins=4)
    ax.margins(x=0)


def draw_spectrum(ax: Axes, baseline: Baseline, later: Mapping[str, FloatArray]) -> None:
    """`later` holds rounds of samples, by their labels."""
    modes = [mode.frequency_hz for mode in baseline.modes]
    top = min(1.3 * max(modes, default=np.inf), baseline.fs / 2)
    spectra = {
        name: mean_spectrum([data], baseline.fs, baseline.plan.segment)
        for name, data in later.items()
    }
    for name, (hertz, density) in (spectra | {"baseline": baseline.spectrum}).items():
        shown = (hertz > 2 * hertz[1]) & (hertz <= top) & (density > 0)
        colour = style.ORANGE if name in later else style.BLUE
        ax.semilogy(hertz[shown], density[shown], color=colour, lw=1.1, label=name)
    low, high = ax.get_ylim()
    ax.set(xlim=(0, top), ylim=(max(low, high / 10**_DECADES), 3 * high), xlabel="Frequency (Hz)")
    if modes and top > _WIDEST_LINEAR * modes[0]:
        ax.set(xlim=(modes[0] / 2, top), xscale="log")
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_major_formatter("{x:g}")
    ax.set_ylabel(f"PSD (({unit_of(baseline)})²/Hz)")
    ax.yaxis.set_major_formatter("{x:g}")
    ax.minorticks_off()
    _number_modes(ax, modes)
    style.legend_above(ax)


def _number_modes(ax: Axes, modes: list[float]) -> None:
    if not modes:
        return
    across = ax.get_xaxis_transform()
    ax.vlines(modes, 0, 0.92, style.GREY, "dotted", label="modes", lw=0.8, transform=across)
    free, per_pt = 0.0, 1 / style.size_pt(ax)[0]
    for number, hertz in enumerate(modes, 1):
        half = per_pt * style.width_pt(str(number)) / 2
        centre = max((across - ax.transAxes).transform((hertz, 0))[0], free + half)
        if centre + half > 1 + 8 * per_pt:
            break
        ax.text(centre, 0.93, str(number), size=9, ha="center", transform=ax.transAxes)
        free = centre + half + 3 * per_pt
