"""Which sensors to visit, where they are, and what each round said."""

import math
from collections.abc import Sequence

import numpy as np

from pydependshm.monitor.baseline.model import Baseline
from pydependshm.monitor.results import RoundResult
from pydependshm.monitor.sensors.kinds import kind_named
from pydependshm.report.canvas import WIDTH_PT, Canvas, room_beside
from pydependshm.report.document import Picture, Section, Table
from pydependshm.report.findings import FlaggedSensor
from pydependshm.report.plots import history, structure, style
from pydependshm.report.words import in_rounds

_GOOD_REPAIR, _FAIR_REPAIR = 0.9, 0.6
_MOST_EARLIER = 12
_TOWER_SHARE = 0.33


def visits_section(baseline: Baseline, flagged: Sequence[FlaggedSensor]) -> Section:
    visits = [sensor for sensor in flagged if sensor.needs_visit]
    headings = "Sensor", "What is wrong", "When", "Evidence", "Repair", "What to do"
    rows = [
        (*_describe(baseline, sensor), _repair(sensor), kind_named(sensor.verdict.fault).advice)
        for sensor in visits
    ]
    caption = (
        "The kind of fault is the best match, not a certainty. R² is the share of the true signal "
        "that the one rebuilt from its neighbours is expected to hold."
    )
    return Section("Sensors to visit", [Table(headings, rows, caption)] if rows else [])


def advisories_section(baseline: Baseline, flagged: Sequence[FlaggedSensor]) -> Section:
    rows = [_describe(baseline, sensor) for sensor in flagged if sensor.is_advisory]
    caption = "These leave the vibration usable, and can wait for the next visit."
    table = Table(("Sensor", "What was seen", "When", "Evidence"), rows, caption)
    return Section("Advisories", [table] if rows else [])


def earlier_section(baseline: Baseline, flagged: Sequence[FlaggedSensor]) -> Section:
    earlier = [sensor for sensor in flagged if not (sensor.needs_visit or sensor.is_advisory)]
    rows = [_describe(baseline, sensor) for sensor in earlier[:_MOST_EARLIER]]
    caption = (
        f"The {len(rows)} flagged most often, of {len(earlier)}."
        if len(rows) < len(earlier)
        else ""
    )
    table = Table(("Sensor", "What was seen", "When", "Evidence"), rows, caption)
    return Section("Sensors flagged earlier", [table] if rows else [])


def _describe(baseline: Baseline, sensor: FlaggedSensor) -> tuple[str, str, str, str]:
    verdict = sensor.verdict
    meaning = kind_named(verdict.fault).meaning
    if verdict.status == "faulty" and verdict.fault:
        meaning += f" ({verdict.fault})"
    name = verdict.name
    if baseline.layout:
        point = baseline.layout.sensors[sensor.index]
        place = ", ".join(f"{round(x, 2):.10g}" for x in point.position)
        name += f"\nat {place} m" + (f", {point.direction}" if point.direction else "")
    return name, meaning, in_rounds(sensor.rounds), verdict.evidence


def _repair(sensor: FlaggedSensor) -> str:
    quality = sensor.verdict.repair_quality
    if sensor.verdict.repair == "undone":
        return "fault removed from its samples"
    if quality is None or not math.isfinite(quality):
        return "not rebuilt"
    grade = "good" if quality >= _GOOD_REPAIR else "fair" if quality >= _FAIR_REPAIR else "poor"
    return f"rebuilt: {grade}, R² {quality:.2f}"


def overview_section(baseline: Baseline, rounds: Sequence[RoundResult]) -> Section:
    if baseline.layout is None:
        return Section("Round by round", [_history_picture(rounds)])
    positions = structure.positions_of(baseline.layout)
    views = structure.views_of(positions)
    across, up = np.ptp(positions[:, views[0]], axis=0)
    if len(views) == 1 and up > 4 * across:  # a tower leaves room beside it
        height = float(np.clip(56 + 15 * len(positions), 150, 300))
        canvas = Canvas(height, share=_TOWER_SHARE, left=44, right=4, top=52)
        first, *_, last = (point.position[2] for point in baseline.layout.sensors)
        history_picture = _history_picture(rounds, 1 - _TOWER_SHARE, height + 30, last > first)
    else:
        to_scale = 56 + (WIDTH_PT - 180) * up / (across or 1)
        canvas = Canvas(float(np.clip(to_scale, 90, 220)), columns=len(views))
        history_picture = _history_picture(rounds)
    for view in views:
        ax = canvas.next_axes()
        structure.draw_structure(ax, baseline.layout, rounds, view)
        if view == views[0]:
            style.legend_above(ax)
    seen = " and ".join("in elevation" if view[1] == 2 else "in plan" for view in views)
    caption = f"The layout {seen}, as of the latest round. Lines only join the nearest points."
    return Section("Where and when", [canvas.picture(caption), history_picture])


def _history_picture(
    rounds: Sequence[RoundResult], share: float = 1, height: float = 0, upwards: bool = False
) -> Picture:
    names = history.row_names(rounds)
    height = max(height, 13 * len(names))
    canvas = Canvas(height, share=share, left=room_beside(names))
    history.draw_verdicts(canvas.next_axes(), rounds, upwards=upwards)
    caption = "The verdict on the structure and on each sensor, round by round."
    if len(rounds[0].sensors) > history.MOST_ROWS:
        caption += " The last row shows the worst verdict among the sensors that it stands for."
    if (step := math.ceil(len(rounds) / history.MOST_COLUMNS)) > 1:
        caption += f" Each column shows the worst of {step} rounds."
    return canvas.picture(caption)
