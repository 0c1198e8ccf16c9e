"""The page of an emulation."""

from pydependshm.monitor.check import check
from pydependshm.recordings.notes import counted
from pydependshm.report.document import Document, Section, Table
from pydependshm.report.findings import Finding
from pydependshm.report.sections import monitoring
from pydependshm.report.sections.motes import battery_finding, mote_sections, network_findings
from pydependshm.report.words import duration, in_rounds, listed
from pydependshm.scenarios.outcome import EmulationResult
from pydependshm.scenarios.scoring import FLAGGED, Tally, is_at

_MOST_TRUTHS = 12


def describe_emulation(result: EmulationResult) -> Document:
    baseline, rounds, scenario = result.baseline, result.rounds, result.scenario
    scope = (
        f"Scheme {result.scheme}, {result.deployment.firmware} firmware, seed {result.seed}: "
        f"{counted(len(result.motes), 'mote')}, {counted(len(rounds), 'round')} of "
        f"{duration(baseline.window_s)}, one every {duration(result.deployment.schedule.period_s)}."
    )
    source = "a replayed recording" if scenario.recording else "a simulated structure"
    note = f"Emulated Imote2s on {source}. No figure here was measured on a physical mote."
    answer = monitoring.findings_of(baseline, rounds, result.warnings)
    sections = [
        *monitoring.verdict_sections(baseline, rounds),
        _truth_section(result),
        *mote_sections(result),
        *_evidence_sections(result),
    ]
    findings = [*answer, _truth_finding(result), *network_findings(result), battery_finding(result)]
    title = f"Emulation of {scenario.name}"
    return Document(title, scope, [note], findings, sections, result.warnings)


def _mistakes(tally: Tally) -> list[str]:
    counts = {
        "missed fault": tally.faulty - tally.caught,
        "false alarm": tally.blamed,
        "missed damage site": tally.damaged - tally.located,
        "false damage site": tally.false_sites,
    }
    return [counted(count, what) for what, count in counts.items() if count]


def _truth_finding(result: EmulationResult) -> Finding:
    tally = sum(result.tallies, Tally())
    details = (
        f"Counting each round anew: faults flagged, {tally.caught:,} of {tally.faulty:,}; healthy "
        f"sensors blamed, {tally.blamed:,} of {tally.healthy:,}; damage located, "
        f"{tally.located:,} of {tally.damaged:,}."
    )
    if mistakes := _mistakes(tally):
        return Finding(
            "Truth", "watch", f"Against what was injected: {listed(mistakes)}", [details]
        )
    return Finding("Truth", "fine", "The verdicts match what was injected", [details])


def _truth_section(result: EmulationResult) -> Section:
    injected: dict[tuple[str, str], list[tuple[int, bool]]] = {}
    names, tolerance = result.baseline.names, result.scenario.tolerance
    for number, (outcome, truth) in enumerate(zip(result.rounds, result.truths, strict=True), 1):
        for place, loss in truth.damage:
            hits = [
                is_at(site, place, truth, names, tolerance) for site in outcome.structure.damage
            ]
            key = place, f"damage: {loss:.0%} of the stiffness lost"
            injected.setdefault(key, []).append((number, any(hits)))
        for name, kind in truth.faulty.items():
            is_flagged = outcome.sensors[names.index(name)].status in FLAGGED
            injected.setdefault((name, f"fault: {kind}"), []).append((number, is_flagged))
    rows = []
    for key, cases in injected.items():
        missed = [number for number, was_found in cases if not was_found]
        outcome_words = f"missed in {in_rounds(missed)}" if missed else "found every time"
        rows.append((*key, in_rounds([number for number, _ in cases]), outcome_words))
    rows.sort(key=lambda row: (row[3].startswith("found"), row[1].startswith("fault")))
    caption = "The motes and the base station never see this."
    if len(rows) > _MOST_TRUTHS:
        caption += f" These are {_MOST_TRUTHS} of {len(rows):,}, with the missed ones first."
    table = Table(("At", "Injected", "When", "Outcome"), rows[:_MOST_TRUTHS], caption)
    return Section("What was injected", [table] if rows else [])


def _evidence_sections(result: EmulationResult) -> list[Section]:
    timeline = result.timeline
    if timeline is None or result.scheme != "dependshm":
        return monitoring.evidence_sections(result.baseline, result.rounds, None)
    detail, number = check(result.baseline, timeline.samples), timeline.round_index + 1
    preface = (
        f"The motes send no samples. The figures of round {number} below come from running "
        "the check command on what they sampled in it, which only the emulator can see."
    )
    sections = monitoring.evidence_sections(result.baseline, result.rounds, detail, number)
    return [Section("Inside the motes", [preface]), *sections]
