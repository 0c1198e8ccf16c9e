"""The mutual information that sensors share with their neighbours."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from pydependshm.arrays import FloatArray
from pydependshm.monitor.baseline.model import Baseline
from pydependshm.monitor.check import CheckResult
from pydependshm.report.plots import style

LARGEST_MATRIX = 24  # sensors; a larger matrix is nearly all blank, so it is folded


def compared(result: CheckResult) -> tuple[int, FloatArray, FloatArray]:
    """The index of the round with a repair, or of the last; the baseline's matrix, and its own."""
    baseline = result.baseline
    index = result.example.round_index if result.example else len(result.rounds) - 1
    now = _as_matrix(baseline, [sensor.mii for sensor in result.rounds[index].sensors])
    return index, _as_matrix(baseline, baseline.usual_mii(result.detector)), now


def _as_matrix(baseline: Baseline, shared: Sequence[Mapping[str, float]]) -> FloatArray:
    """Neighbours x sensors, with NaN for a pair that was not compared.

    The rows are all the sensors, or for many sensors each one's own neighbours, nearest first.
    """
    is_folded = len(baseline.names) > LARGEST_MATRIX
    rows = max(map(len, baseline.neighbours)) if is_folded else len(baseline.names)
    matrix = np.full((rows, len(baseline.names)), np.nan)
    for sensor, neighbours in enumerate(baseline.neighbours):
        for rank, other in enumerate(neighbours):
            nats = shared[sensor].get(baseline.names[other], np.nan)
            matrix[rank if is_folded else other, sensor] = nats
    return matrix


def draw_information(ax: Axes, names: Sequence[str], matrix: FloatArray, top: float) -> None:
    _draw(ax, names, matrix, "cividis", (0, top), "MII (nat)")


def draw_information_change(
    ax: Axes, names: Sequence[str], healthy: FloatArray, now: FloatArray
) -> None:
    # Against the typical pair, so that a trifling change is not blown up into strong colours.
    reach = max(largest(abs(now - healthy)), largest(healthy) / 2)
    _draw(ax, names, now - healthy, "PuOr", (-reach, reach), "Change (nat)")


def largest(*matrices: FloatArray) -> float:
    return float(max(np.nan_to_num(matrix).max() for matrix in matrices)) or 1.0


def _draw(
    ax: Axes,
    names: Sequence[str],
    matrix: FloatArray,
    colours: str,
    limits: tuple[float, float],
    unit: str,
) -> None:
    image = ax.imshow(matrix, colormaps[colours], aspect="auto", interpolation="none")
    image.set_clim(limits)
    style.name_columns(ax, names)
    is_folded = len(names) > LARGEST_MATRIX
    style.name_rows(ax, [str(rank + 1) for rank in range(len(matrix))] if is_folded else names)
    ax.set(xlabel="Sensor", ylabel="Neighbour")
    width, _ = style.size_pt(ax)
    bar = ax.inset_axes((1 + 5 / width, 0, 7 / width, 1))
    bar.imshow(
        np.linspace(*limits, 64)[:, None],
        colormaps[colours],
        origin="lower",
        extent=(0, 1, *limits),
        aspect="auto",
        interpolation="none",
    )
    bar.set(xticks=[], ylabel=unit)
    bar.yaxis.set(ticks_position="right", label_position="right")
    bar.locator_params(axis="y", nbins=4)
