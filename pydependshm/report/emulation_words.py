"""What the terminal and the page both say of an emulation."""

import math
from collections.abc import Sequence

from pydependshm.recordings.notes import counted
from pydependshm.report.words import duration, in_rounds, listed
from pydependshm.scenarios.outcome import EmulationResult, MoteOutcome
from pydependshm.schemes.deployment import Schedule


def telling_motes(result: EmulationResult) -> list[tuple[str, MoteOutcome, dict[str, float]]]:
    """The mote with the median charge a round and that with the most, and their charges."""
    charges = [(mote, mote.round_charge_mah) for mote in result.motes if mote.round_charge_mah]
    charges.sort(key=lambda pair: pair[0].load_ma)
    return [("typical", *charges[len(charges) // 2]), ("worst", *charges[-1])] if charges else []


def projected(result: EmulationResult) -> list[MoteOutcome]:
    """The motes whose lifetime reaches beyond the run, the shortest first."""
    motes = [m for m in result.motes if m.ended_s is None and not math.isnan(m.lifetime_days)]
    return sorted(motes, key=lambda mote: mote.lifetime_days)


def sky(result: EmulationResult) -> list[str]:
    if not any(mote.solar for mote in result.motes):
        return []
    sun = result.scenario.motes.solar
    if not sun.loss:
        return ["Panels lie level under a sky that is always clear; see motes.solar.loss"]
    return [f"Panels lie level and lose {sun.loss:.0%} of a clear sky's yield on every day"]


def timing(result: EmulationResult) -> list[str]:
    lines = []
    if late := [number for number, rounds in enumerate(result.late_rounds, 1) if rounds]:
        most = counted(max(result.late_rounds), "round")
        lines.append(f"Results came late for {in_rounds(late)}, by up to {most}")
    if spreads := [ms for ms in result.alignment_ms if ms is not None]:
        lines.append(f"Samples lined up between motes to within {milliseconds(max(spreads))}")
    return lines


def milliseconds(ms: float) -> str:
    return f"{ms:.2g} ms" if ms < 10 else f"{ms:,.0f} ms"


def power_losses(result: EmulationResult) -> list[str]:
    """Deaths apart."""
    schedule = result.deployment.schedule
    spans = {"the base station": result.base_down} | {
        mote.name: mote.down[: None if mote.died_s is None else -1] for mote in result.motes
    }
    off = [f"{name} ({_how_long(down, schedule)})" for name, down in spans.items() if down]
    lines = [f"Without power: {listed(off)}"] if off else []
    if empty := [m.name for m in result.motes if m.ran_empty_s not in (None, m.died_s)]:
        lines.append(f"Ran empty for a time: {listed(empty)}")
    return lines


def _how_long(down: Sequence[tuple[float, float | None]], schedule: Schedule) -> str:
    if len(down) > 1:
        return f"{len(down):,} times"
    (from_s, until_s), *_ = down
    number = math.floor(round((from_s - schedule.setup_s) / schedule.period_s, 9)) + 1
    start = f"from round {number:,}" if number > 0 else "from the set-up"
    return f"{start} on" if until_s is None else f"{duration(until_s - from_s)} {start}"
