"""Which sensors to visit, where they are, what each round said, and what it could have seen."""

import math
from collections.abc import Sequence

import numpy as np

from pydependshm.monitor.baseline.model import Baseline
from pydependshm.monitor.results import RoundResult
from pydependshm.monitor.sensors.kinds import kind_named
from pydependshm.report.blind_spots import blind_spots, latest_detectable, least_changes
from pydependshm.report.canvas import WIDTH_PT, Canvas, room_below, room_beside
from pydependshm.report.document import Picture, Section, Table
from pydependshm.report.findings import FlaggedSensor
from pydependshm.report.plots import detectable, history, scene, skeleton, structure, style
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
    points = skeleton.points_of(baseline)
    caption = "The structure as of the latest round."
    if structure.needs_scene(baseline):
        height = scene.height_for(points, WIDTH_PT, 300)
        canvas = Canvas(height, left=4, right=4, bottom=4)
        history_picture = _history_picture(rounds)
        caption += " Arrows show which way the sensors measure, and a slim side is drawn wider."
    else:
        across, up = np.ptp(points[:, structure.views_of(points)[0]], axis=0)
        if up > 4 * across:  # a tower leaves room beside it
            height = float(np.clip(56 + 15 * len(baseline.layout.points), 150, 300))
            canvas = Canvas(height, share=_TOWER_SHARE, left=44, right=4, top=52)
            first, *_, last = (point.position[2] for point in baseline.layout.sensors)
            history_picture = _history_picture(rounds, 1 - _TOWER_SHARE, height + 30, last > first)
        else:
            to_scale = 56 + (WIDTH_PT - 180) * up / (across or 1)
            canvas = Canvas(float(np.clip(to_scale, 90, 220)))
            history_picture = _history_picture(rounds)
    structure.draw_structure(ax := canvas.next_axes(), baseline, rounds)
    style.legend_above(ax)
    if not baseline.members:
        caption += " Lines are only a sketch through the layout's points."
    return Section("Where and when", [canvas.picture(caption), history_picture])


def detectable_section(baseline: Baseline, rounds: Sequence[RoundResult]) -> Section:
    least, number = latest_detectable(baseline, rounds)
    title, when = "What would have shown", f"Round {number}" if number else "A typical round"
    if not (shown := least_changes(least)):
        return Section(title, [])
    parts: list[str | Picture] = [f"{when} would have shown, 9 times in 10, {', or '.join(shown)}."]
    if spots := blind_spots(least):
        parts.append(f"Blind spots: {'; '.join(spots)}.")
    if not least.loss:
        return Section(title, parts)
    caption = "The least loss of stiffness that would have shown"
    if not detectable.has_map(baseline, least):
        canvas = Canvas(80, bottom=room_below(detectable.places_in_order(baseline, least)))
        caption += " at each place."
    else:
        height = scene.height_for(skeleton.points_of(baseline), WIDTH_PT, 260)
        canvas = Canvas(height, left=4, right=4, bottom=4)
        where = "each part" if least.has_parts else "the storey or section at each sensor"
        caption += f" in {where}{'' if least.has_parts else ', in its direction'}."
    detectable.draw_detectable(canvas.next_axes(), baseline, least)
    return Section(title, [*parts, canvas.picture(caption)])


def _history_picture(
    rounds: Sequence[RoundResult], share: float = 1, height: float = 0, upwards: bool = False
) -> Picture:
    names = history.row_names(rounds)
    height = max(height, 13 * len(names), 20)
    canvas = Canvas(height, share=share, left=room_beside(names))
    history.draw_verdicts(canvas.next_axes(), rounds, upwards=upwards)
    others = " and on each sensor" if rounds[0].sensors else ""
    caption = f"The verdict on the structure{others}, round by round."
    if len(rounds[0].sensors) > history.MOST_ROWS:
        caption += " The last row shows the worst verdict among the sensors that it stands for."
    if (step := math.ceil(len(rounds) / history.MOST_COLUMNS)) > 1:
        caption += f" Each column shows the worst of {step} rounds."
    return canvas.picture(caption)
