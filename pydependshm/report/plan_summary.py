"""A plan on a terminal: the answer, the lines to paste, then the evidence."""

import math
from collections.abc import Iterator, Sequence
from statistics import median_high

from rich.table import Table
from rich.text import Text

from pydependshm.report.console import plain_console
from pydependshm.report.terminal import plain_table
from pydependshm.report.words import duration
from pydependshm.scenarios.planning.result import RULE, Needed, Plan, PlanOption

_LEAST_LOSS = "That loss would show 9 times in 10 at half of the places; --json has it for each."


def print_plan(plan: Plan) -> None:
    console = plain_console()
    console.print(*_answer(plan), sep="\n")
    if shown := plan.options or ([plan.needed.option] if plan.needed else []):
        console.print("", _table(shown, plan.best), _LEAST_LOSS, sep="\n")
    console.print()
    for window_s, reason in plan.left_out.items():
        console.print(f"Left out, {window_s:g} s: {reason}.")
    console.print(f"Emulated with seed {plan.seed}, on {plan.trials}.", RULE, sep="\n")


def _answer(plan: Plan) -> Iterator[str]:
    limit = f"Motes that only slept would last {_days(plan.limit_days)}."
    if best := plan.best:
        yield f"{plan.scenario}: {_schedule(best)}, and last {_days(best.lifetime_days)}."
        yield from (limit, "", *_schedule_lines(best))
    elif needed := plan.needed:
        which = "window that is good enough" if plan.options else "schedule"
        yield f"{plan.scenario}: no {which} lasts {plan.life_days:,g} days. {limit}"
        yield from _larger_supply(needed)
    else:
        yield f"{plan.scenario}: no window that was tried is good enough. {limit}"
        yield "Try a longer --window, a larger --loss, a quieter accelerometer or better links."


def _days(days: float) -> str:
    return f"{days:,.1f} days" if math.isfinite(days) else "for ever"


def _schedule(option: PlanOption) -> str:
    return f"measure for {option.window_s:g} s every {duration(option.period_s)}"


def _schedule_lines(option: PlanOption) -> list[str]:
    return [
        "[schedule]",
        f"period_s = {option.period_s:.10g}",
        f"window_s = {option.window_s:.10g}",
    ]


def _larger_supply(needed: Needed) -> Iterator[str]:
    choices = {}
    if mah := needed.battery_mah:
        choices[f"a battery of {mah:,.10g} mAh"] = ["[motes]", f"battery_mah = {mah:.10g}"]
    if peak_ma := needed.panel_peak_ma:
        panel = f"a solar panel that gives {peak_ma:,.10g} mA in full sun"
        choices[panel] = ["[motes.solar]", f"peak_ma = {peak_ma:.10g}"]
    if not choices:
        yield "No battery or panel would do: self-discharge or the dark empties it first."
        return
    yield f"To {_schedule(needed.option)}, each mote needs {', or '.join(choices)}."
    if peak_ma:
        yield "The panel is sized for motes.solar's latitude and loss, by default with no cloud."
    yield from ("Give --period for another period.", "", *_schedule_lines(needed.option))
    first, *others = choices.values()
    yield from ("", *first)
    for lines in others:
        yield from ("", "# or, in place of the larger battery:", *(f"# {line}" for line in lines))


def _least_loss(option: PlanOption) -> str:
    middle = median_high([loss or 1 for loss in option.detectable.loss.values()] or [1])
    return f"{math.ceil(100 * middle)} %" if middle < 1 else "-"


def _table(options: Sequence[PlanOption], best: PlanOption | None) -> Table:
    table = plain_table(
        "Window\n(s)",
        "Period\n(s)",
        "Lasts\n(days)",
        "Shows a\nloss of",
        "Damage\nlocated",
        "Faults\nflagged",
        "Healthy\nblamed",
        "False\nalarms",
        "False\nall-clears",
        "",
    )
    table.collapse_padding = True
    for option in options:
        counts = (
            f"{option.scores[part]}/{option.scores[whole]}" if option.scores[whole] else "-"
            for part, whole in (
                ("damage_located", "damage_trials"),
                ("faults_flagged", "fault_trials"),
                ("healthy_called_faulty", "healthy_trials"),
                ("false_alarm_rounds", "rounds"),
                ("false_all_clear_rounds", "damaged_rounds"),
            )
        )
        table.add_row(
            f"{option.window_s:g}",
            f"{option.period_s:,.10g}",
            _days(option.lifetime_days).removesuffix(" days"),
            _least_loss(option),
            *counts,
            Text("best", "green") if option == best else Text("\n".join(option.flaws), "yellow"),
        )
    return table
