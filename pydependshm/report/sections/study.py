"""The page of a study: its tables, and the plots that it has saved."""

import base64
from collections import Counter
from collections.abc import Sequence

from markupsafe import Markup

from pydependshm.recordings.notes import counted
from pydependshm.report.document import Document, Picture, Section, Table
from pydependshm.report.emulation_summary import percent
from pydependshm.report.findings import Finding
from pydependshm.report.study_summary import days
from pydependshm.report.words import listed
from pydependshm.study.charts import Chart
from pydependshm.study.records import LIFETIMES
from pydependshm.study.result import StudyResult
from pydependshm.study.tables import Row

_MOST_ROWS = 200
_PICTURE_BYTES = 3_000_000  # in all; base64 adds a third
_RATES = {
    "fault_accuracy": "Fault accuracy",
    "fault_recall": "Recall",
    "fault_false_alarms": "False alarms",
    "damage_detection": "Damage detection",
}
_CHARGES = {"network_mah": "Network (mAh a round)", "total_mah": "Total (mAh a round)"}
_LIFETIMES = dict(zip(LIFETIMES, ("First battery (days)", "Median battery (days)"), strict=True))


def describe_study(result: StudyResult) -> Document:
    findings = [*_paper_findings(result.comparison), *_scheme_findings(result.tables["summary"])]
    if result.failures:
        headline = f"{counted(len(result.failures), 'run')} failed, and left gaps in the tables"
        findings.insert(0, Finding("Runs", "act", headline))
    sections = [
        Section("Against the paper", _plain_tables(list(map(_compared, result.comparison)))),
        Section("Failed runs", _plain_tables(result.failures)),
        *_chart_sections(result),
        *_summary_sections(result.tables["summary"]),
    ]
    scope = f"{result.description}. The CSV files beside this page hold every run and round."
    note = "Every run is emulated. No figure of this study was measured on a physical mote."
    return Document(f"Study: {result.name}", scope, [note], findings, sections)


def _paper_findings(comparison: Sequence[Row]) -> list[Finding]:
    """What the paper says of DependSHM is judged by its own algorithms, not by our default."""
    published = [row for row in comparison if row["verdict"]]
    if not published:
        return []
    verdicts = Counter(row.get("paper_scheme_verdict") or row["verdict"] for row in published)
    agreeing = verdicts.pop("agrees", 0)
    headline = f"These runs agree with {agreeing} of the paper's {len(published)} figures"
    others = [f'{count} marked "{verdict}"' for verdict, count in verdicts.items()]
    details = [f"The others: {listed(others)}."] if others else []
    details.append("Its figures for DependSHM are held against the scheme `paper`.")
    return [Finding("Paper", "watch" if others else "fine", headline, details)]


def _compared(row: Row) -> Row:
    def cell(*keys: str) -> str:
        return "; ".join(filter(None, map(row.get, keys)))

    return {
        "figure": row["figure"],
        "published": cell("paper"),
        "scheme paper": cell("paper_scheme", "paper_scheme_verdict", "paper_scheme_note"),
        "ours, or the rival": cell("measured", "verdict", "note"),
        "basis": cell("basis"),
    }


def _scheme_findings(summary: Sequence[Row]) -> list[Finding]:
    """Only for one experiment, since the cells of several are not alike."""
    if len({row["experiment"] for row in summary}) != 1:
        return []
    findings = []
    for scheme in dict.fromkeys(row["scheme"] for row in summary):
        rows = [row for row in summary if row["scheme"] == scheme]
        rates = [
            f"{name.lower()} {span} %"
            for key, name in _RATES.items()
            if (span := _span([100 * r[key] for r in rows if r[key] is not None], ".1f"))
        ]
        charge = (
            f"It takes {_span([row['total_mah'] for row in rows], '.3g')} mAh a mote and round."
        )
        details = [charge, _lifetime_words([row["first_death_days"] for row in rows])]
        findings.append(Finding(scheme, "plain", ", ".join(rates).capitalize(), details))
    return findings


def _lifetime_words(lifetimes: Sequence[float | None]) -> str:
    if not (ending := [lifetime for lifetime in lifetimes if lifetime is not None]):
        return "No battery runs out."
    or_never = ", or never runs out" if None in lifetimes else ""
    return f"The first battery lasts {_span(ending, ',.1f')} days{or_never}."


def _span(values: Sequence[float], form: str) -> str:
    ends = (format(end(values), form) for end in (min, max) if values)
    return " to ".join(dict.fromkeys(ends))


def _plain_tables(rows: Sequence[Row]) -> list[Table]:
    columns = list(dict.fromkeys(column for row in rows for column in row))
    cells = [[_text(row.get(column)) for column in columns] for row in rows[:_MOST_ROWS]]
    headings = [column.capitalize() for column in columns]
    return [Table(headings, cells, _left_out(rows))] if rows else []


def _text(value: object) -> str:
    return "" if value is None else str(value)


def _left_out(rows: Sequence[Row]) -> str:
    return f"The first {_MOST_ROWS} of {len(rows):,} rows." if len(rows) > _MOST_ROWS else ""


def _chart_sections(result: StudyResult) -> list[Section]:
    sections, room = [], _PICTURE_BYTES
    for chart in result.charts:
        png = (result.folder / "plots" / f"{chart.name}.png").read_bytes()
        room -= len(png)
        part = _picture(chart, png) if room >= 0 else f"See plots/{chart.name}.png."
        sections.append(Section(chart.title, [part]))
    return sections


def _picture(chart: Chart, png: bytes) -> Picture:
    image = Markup('<img alt="{}" src="data:image/png;base64,{}">')
    return Picture(image.format(chart.title, base64.b64encode(png).decode()), chart.caption)


def _summary_sections(summary: Sequence[Row]) -> list[Section]:
    sections, shown = [], summary[:_MOST_ROWS]
    for experiment in dict.fromkeys(row["experiment"] for row in shown):
        rows = [row for row in shown if row["experiment"] == experiment]
        keys = list(rows[0])[1 : list(rows[0]).index("runs") + 1]
        keys = [key for key in keys if any(row[key] is not None for row in rows)]
        cells = [
            [
                *(_text(row[key]) for key in keys),
                *(percent(row[key]) for key in _RATES),
                *(f"{row[key]:.3g}" for key in _CHARGES),
                *(days(row[key]) for key in _LIFETIMES),
            ]
            for row in rows
        ]
        caption = _left_out(summary) if experiment == shown[-1]["experiment"] else ""
        table = Table([*keys, *(_RATES | _CHARGES | _LIFETIMES).values()], cells, caption)
        sections.append(Section(f"Results: {experiment}", [table]))
    return sections
