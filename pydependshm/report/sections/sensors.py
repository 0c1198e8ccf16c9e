"""The evidence on the sensors: what they share with their neighbours, and their signals."""

import numpy as np

from pydependshm.monitor.check import CheckResult
from pydependshm.report.canvas import WIDTH_PT, Canvas, room_below, room_beside
from pydependshm.report.document import Section
from pydependshm.report.plots import information, signals, style

_MOST_SIGNALS = 3


def information_section(result: CheckResult, first_number: int = 1) -> Section:
    """`first_number` is what the page calls the first of the result's rounds."""
    title, names = "Agreement between neighbours", result.baseline.names
    index, healthy, now = information.compared(result)
    if np.isnan(now).all():
        return Section(title, [])
    left, bottom = room_beside(names) + 14, room_below(names)
    if len(names) > information.LARGEST_MATRIX:
        canvas = Canvas(11 * max(len(now), 5), 3, left=36, right=58, bottom=bottom)
    elif (side := WIDTH_PT / 3 - left - 56) >= 10 * len(names):
        canvas = Canvas(side, 1, 3, left=left, right=56, bottom=bottom)
    else:
        canvas = Canvas(max(10 * len(names), 100), 2, 2, left=left, right=58, bottom=bottom)
    top = information.largest(healthy, now)
    information.draw_information(canvas.next_axes("Baseline"), names, healthy, top)
    information.draw_information(canvas.next_axes(f"Round {index + first_number}"), names, now, top)
    information.draw_information_change(canvas.next_axes("Difference"), names, healthy, now)
    caption = (
        "Mutual information (MII) between each sensor and its neighbours. A sensor that has lost "
        "the structure's motion shares less with all of them; weaker shaking lowers every pair. "
        "A wrong gain, sign or offset leaves it as it was, and is found by other tests."
    )
    return Section(title, [canvas.picture(caption)])


def signals_section(result: CheckResult, first_number: int = 1) -> Section:
    title, example = "Measured and repaired signals", result.example
    if example is None or not (sensors := signals.rebuilt_sensors(example)):
        return Section(title, [])
    shown = sensors[:_MOST_SIGNALS]
    canvas = Canvas(80, len(shown), left=74, top=20)
    for sensor in shown:
        ax = canvas.next_axes()
        signals.draw_signal(ax, result.baseline, example, sensor)
        ax.set_xlabel(f"Time into round {example.round_index + first_number} (s)")
        if sensor == shown[0]:
            style.legend_above(ax)
    caption = "What the sensor gave, and the same after its repair, where they differ most."
    if len(shown) < len(sensors):
        caption += f" These are {len(shown)} of the {len(sensors)} repaired in that round."
    return Section(title, [canvas.picture(caption)])
