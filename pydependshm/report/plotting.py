"""What the results' `plot` methods draw."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

from matplotlib import rc_context
from matplotlib.axes import Axes

from pydependshm.errors import InputError
from pydependshm.monitor.baseline.model import Baseline
from pydependshm.monitor.check import CheckResult
from pydependshm.monitor.results import RoundResult
from pydependshm.report.blind_spots import latest_detectable
from pydependshm.report.findings import telling_round
from pydependshm.report.plots import (
    detectable,
    history,
    information,
    shapes,
    signals,
    skeleton,
    structure,
    style,
)

if TYPE_CHECKING:
    from pydependshm.scenarios.outcome import EmulationResult
    from pydependshm.study.charts import Chart

Plots = dict[str, Callable[[Axes], object]]


_OF_SENSORS = ("spectrum", "layout", "detectable", "shape", "profile", "curvature", "mii", "repair")


class _TablePlots(Plots):
    """Those of a table of frequencies, which can say why it lacks the others."""


def draw(plots: Mapping[str, Callable[[Axes], object]], kind: str, ax: Axes | None) -> Axes:
    if kind not in plots:
        needs_more = isinstance(plots, _TablePlots) and kind in _OF_SENSORS
        what = "a table of frequencies, as it needs recordings" if needs_more else "this result"
        raise InputError(f"no plot {kind!r} of {what}; its plots are {', '.join(plots)}")
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(8, 4), layout="constrained")[1]
    plots[kind](ax)
    if ax.get_legend() is None and ax.get_legend_handles_labels()[0]:
        style.legend_above(ax)
    return ax


def baseline_plots(baseline: Baseline, mode: int, rounds: Sequence[RoundResult] = ()) -> Plots:
    """`mode` counts from 1. With `rounds`, the plots show them against the baseline."""
    plots: Plots = _TablePlots()
    if baseline.names:
        plots = {"spectrum": lambda ax: signals.draw_spectrum(ax, baseline, {})}
    if rounds:
        plots["verdicts"] = lambda ax: history.draw_verdicts(ax, rounds)
    if baseline.layout:
        plots["layout"] = lambda ax: structure.draw_structure(ax, baseline, rounds)
    if (least := latest_detectable(baseline, rounds)[0]).loss:
        plots["detectable"] = lambda ax: detectable.draw_detectable(ax, baseline, least)
    plots.update(_mode_plots(baseline, mode, rounds) if baseline.modes else {})
    return plots


def _mode_plots(baseline: Baseline, mode: int, rounds: Sequence[RoundResult]) -> Plots:
    if mode not in range(1, len(baseline.modes) + 1):
        raise InputError(f"mode must be from 1 to {len(baseline.modes)}, not {mode!r}")
    index, others, plots = mode - 1, {}, Plots()
    if rounds or baseline.environment:
        plots["frequency"] = lambda ax: history.draw_frequency(ax, baseline, rounds, index)
    if not baseline.names:
        return plots
    if rounds and (modes := rounds[(number := telling_round(rounds)) - 1].modes):
        others[f"round {number}"] = modes[index]
    plots["shape"] = plots["profile"] = lambda ax: shapes.draw_shape(ax, baseline, index, others)
    if skeleton.can_deform(baseline):
        plots["shape"] = lambda ax: shapes.draw_deformed(ax, baseline, index, others)
    if baseline.modes[index].curvature is not None:
        plots["curvature"] = lambda ax: shapes.draw_shape(
            ax, baseline, index, others, curvature=True
        )
    return plots


def check_plots(result: CheckResult, mode: int) -> Plots:
    baseline, example = result.baseline, result.example
    plots = baseline_plots(baseline, mode, result.rounds)
    if not baseline.names:
        return plots
    plots["mii"] = lambda ax: information.draw_information_change(
        ax, baseline.names, *information.compared(result)[1:]
    )
    if result.latest is not None:
        later = {f"round {len(result.rounds)}": result.latest}
        plots["spectrum"] = lambda ax: signals.draw_spectrum(ax, baseline, later)
    if example and (rebuilt := signals.rebuilt_sensors(example)):
        plots["repair"] = lambda ax: signals.draw_signal(ax, baseline, example, rebuilt[0])
    return plots


def emulation_plots(result: "EmulationResult", mode: int) -> Plots:
    from pydependshm.report.plots import energy, network
    from pydependshm.report.plots.timeline import draw_timeline

    plots = baseline_plots(result.baseline, mode, result.rounds)
    plots["network"] = lambda ax: network.draw_network(ax, result)
    plots["charge"] = lambda ax: energy.draw_charge(ax, result)
    plots["lifetime"] = lambda ax: energy.draw_lifetime(ax, result)
    if timeline := result.timeline:
        start_s = result.deployment.schedule.start_s(timeline.round_index)
        plots["cpu"] = lambda ax: draw_timeline(ax, timeline, "cpu", start_s)
        plots["radio"] = lambda ax: draw_timeline(ax, timeline, "radio", start_s)
    return plots


def study_plots(charts: Sequence["Chart"], panel: int) -> Plots:
    from pydependshm.study.plots import draw_panel

    def draw_chart(chart: "Chart", ax: Axes) -> None:
        if panel not in range(1, len(chart.panels) + 1):
            raise InputError(f"panel must be from 1 to {len(chart.panels)}, not {panel!r}")
        with rc_context({"text.parse_math": False}):
            draw_panel(ax, chart.panels[panel - 1])

    return {chart.name: partial(draw_chart, chart) for chart in charts}
