"""The page of a history. Its size does not grow with the years."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.history.alerts.events import Alert, AlertKind
from pydependshm.history.alerts.wording import ADVICE, headline, minute
from pydependshm.history.series import Series, read_series
from pydependshm.history.status import Status, status_of
from pydependshm.history.store import reading
from pydependshm.monitor.sensors.kinds import kind_named
from pydependshm.recordings.notes import counted
from pydependshm.report.canvas import Canvas, room_beside
from pydependshm.report.document import Document, Picture, Section, Table
from pydependshm.report.findings import Finding, Tone
from pydependshm.report.history_summary import later_news, sight_of, span_of
from pydependshm.report.plots import calendar, style
from pydependshm.report.sections.sites import RESTART, made_now
from pydependshm.report.words import duration, listed, sentence

_MOST_MODES = 6
_MOST_SENSORS = 32
_MOST_CONDITIONS = 2
_MOST_ALERTS = 200
_MOST_DETAILS = 6  # alerts in one finding


def describe_history(path: Path) -> Document:
    with reading(path) as database:
        status = status_of(database, path)
        series = read_series(database) if status.rounds else None
    title, scope = f"{status.site}: monitoring history", f"{span_of(status)} {made_now()}"
    warnings, findings = [*map(str, status.skipped[::-1])], [_monitoring_finding(status)]
    if series is None:
        return Document(title, scope, [], findings, [_alerts_section(status.alerts)], warnings)
    if hidden := status.rounds - int(series.rounds.sum()):
        warnings.insert(0, f"The charts leave out {counted(hidden, 'round')} with far-off dates.")
    others = [_structure_finding(status, series)]
    if series.findings:
        others.append(_sensor_finding(status, series))
    findings = [*findings, *others] if status.stale else [*others, *findings]
    sections = [
        _alerts_section(status.alerts),
        _chart_section(series, status.alerts),
        _frequency_section(series, status.alerts),
        _availability_section(series),
    ]
    return Document(title, scope, [], findings, sections, warnings)


def _standing(status: Status, *kinds: AlertKind) -> list[Alert]:
    return [alert for alert in status.standing if alert.kind in kinds]


def _tone(alerts: Sequence[Alert]) -> Tone:
    return "watch" if all(alert.is_acknowledged for alert in alerts) else "act"


def _story(alert: Alert, advice: str = "") -> str:
    """What was found and when, what has happened since, and what to do."""
    first = f"Alert {alert.id}: {headline(alert)} since {minute(alert.opened)}: {alert.evidence}"
    later = [f"{said[0].upper()}{said[1:]}" for said in later_news(alert)]
    return " ".join(map(sentence, [first, *later, advice or ADVICE[alert.kind]]))


def _unknown(topic: str, status: Status) -> Finding:
    since = f" since {minute(status.last)}" if status.last else ""
    return Finding(topic, "watch", f"Not known{since}", ["No alert was open until then."])


def _is_out_of_date(status: Status) -> bool:
    return bool(status.stale or _standing(status, "silence"))


def _structure_finding(status: Status, series: Series) -> Finding:
    changes = _standing(status, "structure")
    if alerts := [*changes, *_standing(status, "blind")]:
        places = [alert.subject for alert in changes]
        said = (
            f"The structure has changed near {listed(places)}"
            if places[1:]
            else headline(alerts[0])
        )
        return Finding("Structure", _tone(alerts), said, [*map(_story, alerts[:_MOST_DETAILS])])
    if _is_out_of_date(status):
        return _unknown("Structure", status)
    if not np.isfinite(series.scores[:, -2:]).any():
        return Finding("Structure", "watch", "The latest rounds could not be judged")
    details = sight_of(status)
    details += [sentence(f"The limits are wider: {status.widened}")] if status.widened else []
    if status.widened or status.unknown:
        return Finding("Structure", "watch", "No alert, but a change could go unseen", details)
    return Finding("Structure", "fine", "No lasting change was found", details)


def _sensor_finding(status: Status, series: Series) -> Finding:
    if alerts := _standing(status, "sensor"):
        details = [
            _story(alert, kind_named(series.faults.get(alert.subject)).advice)
            for alert in alerts[:_MOST_DETAILS]
        ]
        said = f"Visit {listed([alert.subject for alert in alerts])}"
        return Finding("Sensors", _tone(alerts), said, details)
    if _is_out_of_date(status):
        return _unknown("Sensors", status)
    return Finding("Sensors", "fine", "No sensor needs a visit")


def _monitoring_finding(status: Status) -> Finding:
    alerts = _standing(status, "silence", "clock", "error")
    details = [*map(_story, alerts[:_MOST_DETAILS])]
    if status.skipped:
        details.append(f"{counted(len(status.skipped), 'file')} could not be used.")
    if status.unsent:
        details.append(f"{counted(status.unsent, 'notice')} could not be sent yet.")
    if status.stale:
        return Finding("Monitoring", "act", f"Stale: {status.stale}", [RESTART, *details])
    if alerts:
        return Finding("Monitoring", _tone(alerts), headline(alerts[0]), details)
    said = f"The last round was at {minute(status.last)}" if status.last else "Waiting for a round"
    return Finding("Monitoring", "watch" if details else "plain", said, details)


def _alerts_section(alerts: Sequence[Alert]) -> Section:
    shown = sorted(alerts, key=lambda alert: alert.closed is None)[: -_MOST_ALERTS - 1 : -1]
    rows = [
        (
            str(a.id),
            a.kind,
            a.subject,
            minute(a.opened),
            minute(a.closed) if a.closed else "stands",
            "\n".join(
                [a.evidence, "; ".join([*later_news(a), *filter(None, [a.closed and a.note])])]
            ),
        )
        for a in shown
    ]
    caption = f"The latest {len(shown)} of {len(alerts):,}." if len(shown) < len(alerts) else ""
    table = Table(("Alert", "Kind", "Subject", "Opened", "Closed", "Evidence"), rows, caption)
    return Section("Alerts", [table if rows else "There has been none."])


def _chart_section(series: Series, alerts: Sequence[Alert]) -> Section:
    canvas = Canvas(110)
    calendar.draw_scores(canvas.next_axes(), series, alerts)
    caption = (
        f"The evidence of recent rounds, pooled: its highest in each {duration(series.step_s)}, "
        "cut off at 3. An alert opens when it stays above the limit."
    )
    return Section("Control chart", [canvas.picture(caption)])


def _frequency_section(series: Series, alerts: Sequence[Alert]) -> Section:
    seen = [n for n, mode in enumerate(series.frequencies) if np.isfinite(mode[0]).any()]
    if not (modes := seen[:_MOST_MODES]):
        return Section("Frequencies", ["No mode was found in any round."])
    canvas = Canvas(70, len(modes), top=18, bottom=28)
    for mode in modes:
        calendar.draw_frequency(ax := canvas.next_axes(), series, mode, alerts)
        if mode == modes[0]:
            style.legend_above(ax)
    lowest = f" These are the lowest {len(modes)} of {len(seen)} modes." if modes != seen else ""
    parts = [canvas.picture(f"The mean of each {duration(series.step_s)}.{lowest}")]
    by_effect = sorted(series.points.items(), key=lambda item: -_likeness(item[1], modes[0]))
    parts += [_against(name, points, modes) for name, points in by_effect[:_MOST_CONDITIONS]]
    return Section("Frequencies", parts)


def _likeness(points: FloatArray, mode: int) -> float:
    values, _, hertz, _ = points[points[:, 1] == mode + 1].T
    is_varied = len(values) > 2 and np.ptp(values) and np.ptp(hertz)
    return float(abs(np.corrcoef(values, hertz)[0, 1])) if is_varied else 0.0


def _against(name: str, points: FloatArray, modes: Sequence[int]) -> Picture:
    columns = 2 if len(modes) == 4 else min(len(modes), 3)
    canvas = Canvas(105, -(-len(modes) // columns), columns)
    for mode in modes:
        calendar.draw_against(ax := canvas.next_axes(), name, points, mode)
        if mode == modes[0]:
            style.legend_above(ax)
    return canvas.picture(f"Single rounds from the whole history, against {name}.")


def _availability_section(series: Series) -> Section:
    total = series.rounds.sum()

    def share(name: str, *statuses: str) -> float:
        return float(sum(np.sum(series.findings[name].get(s, 0)) for s in statuses) / total)

    worst = sorted(series.findings, key=lambda name: -share(name, "faulty", "missing"))
    names = [name for name in series.findings if name in worst[:_MOST_SENSORS]]
    canvas = Canvas(max(13 * (len(names) + 1), 20), left=room_beside(["Structure", *names]))
    calendar.draw_availability(canvas.next_axes(), series, names)
    caption = (
        f"The worst finding in a fifth or more of the rounds of each {duration(series.step_s)}."
    )
    if len(names) < len(worst):
        caption += f" Of {len(worst)} sensors, these are the {len(names)} least available."
    kinds = ("faulty", "missing", "advisory", "unverified")
    rows = [
        (n, f"{1 - share(n, 'faulty', 'missing'):.1%}", *(f"{share(n, k):.1%}" for k in kinds))
        for n in names
    ]
    headings = ("Sensor", "Available", *map(str.capitalize, kinds))
    tables = [Table(headings, rows, "Shares of all rounds.")] if rows else []
    return Section("Availability", [canvas.picture(caption), *tables])
