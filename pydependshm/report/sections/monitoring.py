"""The page of a check, and the parts of it that an emulation shares."""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

from pydependshm.monitor.baseline.model import Baseline
from pydependshm.monitor.check import CheckResult
from pydependshm.monitor.results import RoundResult
from pydependshm.recordings.notes import counted
from pydependshm.report import findings
from pydependshm.report.document import Document, Section, Table
from pydependshm.report.findings import Finding
from pydependshm.report.sections import modes, sensors, verdicts
from pydependshm.report.words import duration, in_rounds, listed

_SIMULATED = "simulation"  # the source of a simulated Recording
_MOST_FILES = 12


def describe_check(result: CheckResult) -> Document:
    baseline, rounds = result.baseline, result.rounds
    files = list(dict.fromkeys(Path(outcome.file).name for outcome in rounds))
    if baseline.names:
        scope = (
            f"{listed(files, 3)}: {counted(len(baseline.names), 'sensor')} at {baseline.fs:g} Hz, "
            f"{counted(len(rounds), 'round')} of {duration(baseline.window_s)}, against a baseline "
            f"from {duration(baseline.healthy.samples / baseline.fs)} of healthy data."
        )
    else:
        assert baseline.environment
        scope = (
            f"{listed(files, 3)}: the frequencies of {counted(len(baseline.modes), 'mode')} in "
            f"{counted(len(rounds), 'round')}, against a baseline from "
            f"{counted(len(baseline.environment.epochs), 'healthy round')}."
        )
    notes = ["The data is simulated."] if _SIMULATED in files else []
    if result.detector == "paper" and baseline.names:
        notes.append("The sensors were judged by the paper's rule, which is kept for comparison.")
    warnings = [*result.warnings, *(f"baseline: {warning}" for warning in baseline.warnings)]
    sections = [
        *verdict_sections(baseline, rounds),
        *evidence_sections(baseline, rounds, result),
        _sources_section(rounds),
    ]
    answer = findings_of(baseline, rounds, warnings)
    return Document("Monitoring report", scope, notes, answer, sections, warnings)


def findings_of(
    baseline: Baseline, rounds: Sequence[RoundResult], warnings: Sequence[str]
) -> list[Finding]:
    answer = [findings.structure_finding(rounds)]
    if baseline.names:
        answer.append(findings.sensor_finding(rounds, findings.flagged_sensors(rounds)))
    answer.append(findings.doubts_finding(baseline, rounds, warnings))
    return sorted(answer, key=lambda finding: finding.tone != "act")


def verdict_sections(baseline: Baseline, rounds: Sequence[RoundResult]) -> list[Section]:
    flagged = findings.flagged_sensors(rounds)
    return [
        verdicts.overview_section(baseline, rounds),
        verdicts.visits_section(baseline, flagged),
        verdicts.advisories_section(baseline, flagged),
        verdicts.earlier_section(baseline, flagged),
        verdicts.detectable_section(baseline, rounds),
    ]


def evidence_sections(
    baseline: Baseline,
    rounds: Sequence[RoundResult],
    detail: CheckResult | None,
    first_number: int = 1,
) -> list[Section]:
    """`detail` is a check of the samples of some of the rounds, from round `first_number` on."""
    if not baseline.names:
        return [
            modes.grounds_section(rounds),
            Section("Modes", [modes.mode_table(baseline, rounds)]),
            modes.frequency_section(baseline, rounds),
        ]
    of_sensors = (sensors.information_section, sensors.signals_section)
    return [
        *(section(detail, first_number) for section in of_sensors if detail),
        modes.grounds_section(rounds),
        modes.spectrum_section(baseline, rounds, detail, first_number),
        modes.frequency_section(baseline, rounds),
        modes.shapes_section(baseline, rounds, detail, first_number),
    ]


def _sources_section(rounds: Sequence[RoundResult]) -> Section:
    rows, are_tables = [], not rounds[0].sensors
    for file, run in groupby(enumerate(rounds, 1), lambda item: item[1].file):
        numbers, outcomes = zip(*run, strict=True)
        times = [f"{round(s, 2):.12g}" for s in (outcomes[0].start_s, outcomes[-1].end_s)]
        if are_tables:
            times = [f"{outcomes[end].time:%Y-%m-%d %H:%M}" for end in (0, -1)]
        rows.append((file, in_rounds(numbers), *times))
    caption, half = "", _MOST_FILES // 2
    if len(rows) > _MOST_FILES:
        caption = f"The first and last {half} of {len(rows):,}; --json names every round's file."
        rows = rows[:half] + rows[-half:]
    if are_tables:
        return Section("Tables", [Table(("Source", "Holds", "From", "To"), rows, caption)])
    return Section("Recordings", [Table(("Source", "Holds", "From (s)", "To (s)"), rows, caption)])
