"""The page of an emulation."""

from statistics import median

from pydependshm.monitor.checking import check
from pydependshm.report.canvas import Canvas, room_below, room_beside
from pydependshm.report.document import Document, Section, Table
from pydependshm.report.findings import Finding
from pydependshm.report.plots import energy, network
from pydependshm.report.sections import monitoring
from pydependshm.report.words import counted, duration, in_rounds, listed
from pydependshm.scenarios.outcome import NETWORK_TERMS, SECONDS_A_DAY, EmulationResult
from pydependshm.scenarios.scoring import FLAGGED, Tally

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
        _network_section(result),
        _timeline_section(result),
        _energy_section(result),
        *_evidence_sections(result),
    ]
    findings = [*answer, _truth_finding(result), _battery_finding(result)]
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


def _battery_finding(result: EmulationResult) -> Finding:
    charge = result.round_charge_mah
    largest, total = max(charge, key=charge.__getitem__), sum(charge.values())
    details = [f"A mote takes {total:.3g} mAh a round on average; the largest term is {largest}."]
    if dead := [mote for mote in result.motes if mote.died_s is not None]:
        details.insert(0, f"Died during the run: {listed([mote.name for mote in dead])}.")
    if not (living := [mote for mote in result.motes if mote.died_s is None]):
        return Finding("Batteries", "act", "Every mote died", details)
    first = min(living, key=lambda mote: mote.lifetime_days)
    typical = duration(median(mote.lifetime_days for mote in living) * SECONDS_A_DAY)
    details[-1] = f"The median battery lasts {typical}. {details[-1]}"
    shortest = duration(first.lifetime_days * SECONDS_A_DAY)
    headline = (
        f"The {'next' if dead else 'first'} battery runs out after {shortest}, at {first.name}"
    )
    return Finding("Batteries", "watch" if dead else "plain", headline, details)


def _truth_section(result: EmulationResult) -> Section:
    injected: dict[tuple[str, str], list[tuple[int, bool]]] = {}
    names, tolerance = result.baseline.names, result.scenario.tolerance
    for number, (outcome, truth) in enumerate(zip(result.rounds, result.truths, strict=True), 1):
        for place, loss in truth.damage:
            gaps = [
                abs(names.index(s.sensor) - names.index(place)) for s in outcome.structure.damage
            ]
            key = place, f"damage: {loss:.0%} of the stiffness lost"
            injected.setdefault(key, []).append((number, any(gap <= tolerance for gap in gaps)))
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


def _network_section(result: EmulationResult) -> Section:
    canvas = Canvas(230)
    network.draw_network(canvas.next_axes(), result)
    caption = (
        "Links over which a mote took in frames, and the routes at the end; the two axes differ in "
        f"scale. {counted(result.frames.sent, 'frame')} were sent, {result.setup_frames.sent:,} of "
        f"them in the set-up, and {result.frames.delivered:,} delivered."
    )
    return Section("Links and routes", [canvas.picture(caption)])


def _timeline_section(result: EmulationResult) -> Section:
    if (timeline := result.timeline) is None:
        return Section("One round", [])
    start_s, names = result.deployment.schedule.start_s(timeline.round_index), result.baseline.names
    canvas = Canvas(min(11 * len(names) + 10, 200), 2, left=room_beside(names) + 10)
    for part in ("cpu", "radio"):
        network.draw_timeline(canvas.next_axes(), timeline, part, start_s)
    caption = (
        f"Each mote's processor, and on a closer scale its radio. Sampling takes the first "
        f"{duration(result.baseline.window_s)}; outside these spans all is asleep. A column "
        "shows the costliest state within it, so brief ones look longer than they are."
    )
    return Section("One round", [canvas.picture(caption)])


def _energy_section(result: EmulationResult) -> Section:
    canvas = Canvas(95, 3, bottom=room_below(result.baseline.names))
    energy.draw_charge(canvas.next_axes(), result)
    energy.draw_charge(canvas.next_axes(), result, NETWORK_TERMS)
    energy.draw_lifetime(canvas.next_axes(), result)
    caption = (
        "Each mote's charge in the mean round: all of it, then only the terms that the scheme "
        f"decides. Lifetime is on a battery of {result.motes[0].battery_mah:,g} mAh."
    )
    charge = result.round_charge_mah
    row = "Mean mote", *(f"{mah:.3g}" for mah in (*charge.values(), sum(charge.values())))
    table = Table(("mAh a round", *charge, "total"), [row])
    return Section("Charge and lifetime", [canvas.picture(caption), table])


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
