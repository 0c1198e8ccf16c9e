"""An emulation's motes on its page: their routes, their round, their charge and their counts."""

import math

from pydependshm.emulator import TERMS
from pydependshm.recordings.notes import counted
from pydependshm.report import emulation_words as words
from pydependshm.report.canvas import Canvas, room_below, room_beside
from pydependshm.report.document import Section, Table
from pydependshm.report.findings import Finding
from pydependshm.report.plots import energy, network, timeline
from pydependshm.report.words import duration, listed, sentence
from pydependshm.scenarios.outcome import NETWORK_TERMS, EmulationResult, MoteOutcome
from pydependshm.scenarios.power import SECONDS_A_DAY

_MOST_MOTES = 24


def mote_sections(result: EmulationResult) -> list[Section]:
    return [
        _network_section(result),
        _timeline_section(result),
        _energy_section(result),
        Section("Motes", [_mote_table(result)]),
    ]


def network_findings(result: EmulationResult) -> list[Finding]:
    """Only if something went amiss."""
    if not words.power_losses(result) and not any(result.late_rounds):
        return []
    headline, *details = [*words.power_losses(result), *words.timing(result)]
    return [Finding("Network", "watch", headline, list(map(sentence, details)))]


def battery_finding(result: EmulationResult) -> Finding:
    living, details = words.projected(result), []
    if dead := [mote.name for mote in result.motes if mote.died_s is not None]:
        details.append(f"Died during the run: {listed(dead)}.")
    if living and math.isfinite((median := living[len(living) // 2]).lifetime_days):
        details.append(f"The median battery lasts {_lifetime(median)}.")
    if telling := words.telling_motes(result):
        (_, typical, usual), (_, worst, most) = telling
        details.append(
            f"A typical mote, {typical.name}, takes {sum(usual.values()):.3g} mAh a round, and its "
            f"largest term is {max(usual, key=usual.__getitem__)}. The worst, {worst.name}, takes "
            f"{sum(most.values()):.3g} mAh."
        )
    details += map(sentence, words.sky(result))
    if len(dead) == len(result.motes):
        return Finding("Batteries", "act", "Every mote died", details)
    if not living:
        return Finding("Batteries", "act", "No mote kept its power through the run", details)
    ended = any(mote.ended_s is not None for mote in result.motes)
    if (first := living[0]).lifetime_days == math.inf:
        headline = f"No {'other ' if ended else ''}battery ever runs out: the panels keep up"
    else:
        which = "next" if ended else "first"
        headline = f"The {which} battery runs out after {_lifetime(first)}, at {first.name}"
    return Finding("Batteries", "watch" if ended else "plain", headline, details)


def _lifetime(mote: MoteOutcome) -> str:
    if math.isnan(days := mote.lifetime_days):
        return "unknown"
    return "never runs out" if days == math.inf else duration(days * SECONDS_A_DAY)


def _network_section(result: EmulationResult) -> Section:
    canvas = Canvas(230)
    network.draw_network(canvas.next_axes(), result)
    manner = (
        "the motes stand in a line, so their hops are arcs, and the base station is set below"
        if network.stand_in_line(result.deployment.positions)
        else "the two axes differ in scale"
    )
    caption = (
        f"Links over which a mote took in frames, and the routes at the end; {manner}. "
        f"{counted(result.frames.sent, 'frame')} were sent, {result.setup_frames.sent:,} of "
        f"them in the set-up, and {result.frames.delivered:,} delivered."
    )
    return Section("Links and routes", [canvas.picture(caption)])


def _timeline_section(result: EmulationResult) -> Section:
    if (shown := result.timeline) is None:
        return Section("One round", [])
    start_s, names = result.deployment.schedule.start_s(shown.round_index), [*shown.intervals]
    window_s = result.deployment.round_samples / result.baseline.fs
    close_up = timeline.has_close_up(shown, start_s)
    canvas = Canvas(min(11 * len(names) + 10, 200), 2 + close_up, left=room_beside(names) + 10)
    for part in ("cpu", "radio"):
        timeline.draw_timeline(canvas.next_axes(), shown, part, start_s)
    if close_up:
        timeline.draw_timeline(canvas.next_axes(), shown, "radio", start_s, close=True)
    caption = (
        f"Each mote's processor, which samples for the first {duration(window_s)}, "
        "and on a closer scale its radio in the busy part of the round, which holds "
        f"{timeline.share_in_view(shown, start_s):.0%} of the sending"
        f"{', and then closer still' if close_up else ''}. A column shows the "
        "costliest state within it, so brief ones look longer than they are."
    )
    return Section("One round", [canvas.picture(caption)])


def _energy_section(result: EmulationResult) -> Section:
    canvas = Canvas(95, 3, bottom=room_below(result.deployment.nodes.names))
    energy.draw_charge(canvas.next_axes(), result)
    energy.draw_charge(canvas.next_axes(), result, NETWORK_TERMS)
    energy.draw_lifetime(canvas.next_axes(), result)
    sizes = sorted({mote.battery_mah for mote in result.motes})
    battery = f"batteries of {sizes[0]:,g} to" if sizes[1:] else "a battery of"
    leak = result.scenario.motes.self_discharge
    caption = (
        "Each mote's charge in its mean round in service: all of it, then only the terms that the "
        f"scheme decides. Lifetime is on {battery} {sizes[-1]:,g} mAh"
        + (f", with {100 * leak:g}% a year of self-discharge." if leak else ".")
    )
    rows = [
        (f"{role.title()}, {mote.name}", *(f"{mah:.3g}" for mah in (*terms, sum(terms))))
        for role, mote, charge in words.telling_motes(result)
        for terms in [charge.values()]
    ]
    table = Table(("mAh a round", *TERMS, "total"), rows, "The typical mote is the median one.")
    return Section("Charge and lifetime", [canvas.picture(caption), *([table] if rows else [])])


def _mote_table(result: EmulationResult) -> Table:
    motes, caption = list(result.motes), "Frames are counted from the start of the set-up."
    if len(motes) > _MOST_MOTES:
        motes.sort(key=_urgency)
        caption += (
            f" These are {_MOST_MOTES} of {len(motes):,} motes: those that never joined or lost "
            "power, and then the shortest-lived. The output of --json has all."
        )
    facts = {key for mote in motes for key in mote.facts}
    rows = []
    for mote in motes[:_MOST_MOTES]:
        charge = mote.round_charge_mah
        row = {
            "Mote": mote.name,
            "mAh a round": f"{sum(charge.values()):.3g}" if charge else "-",
            "Lifetime": _lifetime(mote),
            "Frames sent": f"{mote.frames['sent']:,}",
            "Received": f"{mote.frames['received']:,}",
        }
        if "joined_round" in facts:
            number = mote.facts.get("joined_round")
            row["Joined"] = "never" if number is None else f"round {number:,g}"
        if "clock_uncertainty_ms" in facts:
            ms = mote.facts.get("clock_uncertainty_ms")
            row["Clock uncertainty"] = "-" if ms is None else words.milliseconds(ms)
        rows.append(row)
    caption = " ".join([caption, *map(sentence, words.timing(result))])
    return Table(list(rows[0]), [list(row.values()) for row in rows], caption)


def _urgency(mote: MoteOutcome) -> float:
    amiss = mote.down or mote.facts.get("joined_round", 1) is None
    return -1 if amiss else mote.lifetime_days
