"""An emulation on a terminal: verdicts beside the truth, then scores and charge."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from statistics import median

from rich.table import Table
from rich.text import Text

from pydependshm.emulator import TERMS
from pydependshm.monitor.results import by_node
from pydependshm.report import emulation_words as words
from pydependshm.report.console import plain_console
from pydependshm.report.terminal import plain_table, structure_lines
from pydependshm.scenarios.outcome import EmulationResult
from pydependshm.scenarios.scoring import FLAGGED
from pydependshm.scenarios.truth import Truth
from pydependshm.schemes.nodes import Nodes

_NAMES_SHOWN = 3


def percent(share: float | None) -> str:
    return "-" if share is None else f"{100 * share:.1f} %"


def print_emulation(result: EmulationResult) -> None:
    console = plain_console()
    source = "a replayed recording" if result.scenario.recording else "a simulated structure"
    console.print(
        f"{result.scheme} in {result.scenario.name}, seed {result.seed}: {len(result.motes)} "
        f"emulated motes on {source}, a round every {result.deployment.schedule.period_s:g} s\n"
    )
    console.print(_rounds_table(result), "")
    console.print(*structure_lines(result.rounds), "", *_score_lines(result), sep="\n")
    if (charges := _charge_table(result)).rows:
        console.print("", charges, sep="\n")
    console.print("", *_cost_lines(result), sep="\n")


def _names(names: Sequence[str]) -> str:
    return f"{len(names)} sensors" if len(names) > _NAMES_SHOWN else ", ".join(names) or "-"


def _true_faults(truth: Truth, nodes: Nodes) -> list[str]:
    sensors = defaultdict(list)
    for name, kind in truth.faulty.items():
        sensors[kind].append(nodes.channels.index(name))
    return [f"{name} {kind}" for kind, some in sensors.items() for name in nodes.named(some)]


def _rounds_table(result: EmulationResult) -> Table:
    """A row for each run of like rounds."""
    rows, nodes = [], result.deployment.nodes
    for outcome, truth, tally in zip(result.rounds, result.truths, result.tallies, strict=True):
        flagged = [
            f"{s.name} {s.fault or s.status}"
            for s in by_node(outcome.sensors)
            if s.status in FLAGGED
        ]
        sites = [
            site.part or site.sensor
            for site in sorted(
                outcome.structure.damage, key=lambda site: nodes.channels.index(site.sensor)
            )
        ]
        mistakes = {
            "faults missed": tally.faulty - tally.caught,
            "healthy blamed": tally.blamed,
            "damage missed": tally.damaged - tally.located,
            "false damage": tally.false_sites,
        }
        rows.append(
            (
                _names(_true_faults(truth, nodes)),
                _names(flagged),
                _names(truth.damaged),
                f"damaged at {_names(sites)}" if sites else outcome.structure.status,
                ", ".join(f"{what}: {count}" for what, count in mistakes.items() if count),
            )
        )
    table = plain_table("Round", "True faults", "Flagged", "True damage", "Verdict", "Mistakes")
    for (*cells, wrong), run in groupby(enumerate(rows, 1), lambda item: item[1]):
        first, *later = (number for number, _ in run)
        table.add_row(f"{first}-{later[-1]}" if later else str(first), *cells, Text(wrong, "red"))
    return table


def _score_lines(result: EmulationResult) -> list[str]:
    score = {name: percent(share) for name, share in result.scores.items()}
    lines = [
        f"Sensor faults: accuracy {score['fault_accuracy']}, recall {score['fault_recall']}, "
        f"false alarms {score['fault_false_alarms']}",
        f"Damage: located {score['damage_recall']}, "
        f"rounds with a false place {score['damage_false_alarms']}",
    ]
    if repairs := result.repairs:
        worst = min(repairs, key=lambda repair: repair.r2)
        lines.append(
            f"Signals rebuilt on motes: {len(repairs)}, each of {worst.samples:,} samples, with a "
            f"mean R2 of {result.scores['repair_r2']:.3f}; at worst {worst.r2:.3f} ({worst.sensor})"
        )
    return lines


def _charge_table(result: EmulationResult) -> Table:
    table = plain_table("mAh a round", *TERMS, "total")
    for role, mote, charge in words.telling_motes(result):
        cells = (f"{mah:.4f}" for mah in (*charge.values(), sum(charge.values())))
        table.add_row(f"{role}, {mote.name}", *cells)
    return table


def _cost_lines(result: EmulationResult) -> list[str]:
    motes, frames = result.motes, result.frames
    setups = [mote.setup.total_mah for mote in motes]
    busiest = max(motes, key=lambda mote: mote.frames["sent"])
    lines = [
        f"Set-up, once: {median(setups):.3f} mAh for the typical mote, {max(setups):.3f} at worst",
        f"Frames: {frames.sent:,} sent, {frames.delivered:,} delivered "
        f"({result.setup_frames.sent:,} sent in the set-up); of the motes {busiest.name} sent "
        f"most, {busiest.frames['sent']:,}",
        *words.timing(result),
        *words.power_losses(result),
    ]
    if living := words.projected(result):
        ended = any(mote.ended_s is not None for mote in motes)
        which, days = "Next" if ended else "First", living[0].lifetime_days
        when = f"{living[0].name}, in {days:.1f} days"
        when = "never, as the panels keep up" if math.isinf(days) else when
        lines.append(f"{which} battery to run out: {when}")
    if dead := [mote.name for mote in motes if mote.died_s is not None]:
        lines.append(f"Dead: {_names(dead)}")
    return [*lines, *words.sky(result)]
