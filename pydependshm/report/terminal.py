"""Baselines and checks as tables on a terminal."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from pydependshm.monitor.baseline.model import Baseline
from pydependshm.monitor.results import Detectable, Mode, RoundResult, SensorVerdict, by_node
from pydependshm.recordings.notes import listing
from pydependshm.report.blind_spots import blind_spots, least_changes
from pydependshm.report.console import finding, plain_console
from pydependshm.report.findings import (
    rounds_with,
    standing_of,
    unknown_reasons,
    what_would_have_shown,
)
from pydependshm.report.words import duration, in_rounds, span

_COLOURS = {
    "faulty": "red",
    "missing": "red",
    "damaged": "bold red",
    "changed": "yellow",
    "unverified": "yellow",
    "unknown": "yellow",
    "advisory": "yellow",
}
_URGENT, _LESSER = ("faulty", "missing"), ("advisory", "unverified")
_ORDER = _URGENT + _LESSER
_MODES_SHOWN = 3
_NO_SHAPE = np.empty(0)
_NOT_KEPT = Detectable()
_ROUNDS_SHOWN_SINGLY = 40


def plain_table(*headers: str) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for header in headers:
        table.add_column(header, overflow="fold")
    return table


def print_baseline(baseline: Baseline) -> None:
    console = plain_console()
    if baseline.names:
        _print_modes_and_sensors(console, baseline)
    else:
        _print_columns(console, baseline)
    if baseline.environment:
        console.print(_environment_line(baseline.environment.to_dict()), soft_wrap=True)
    for line in _detectable_lines(baseline):
        console.print(line, soft_wrap=True)
    if not baseline.names:
        console.print("From frequencies alone, a change is reported but not located.")
    elif baseline.layout is None and baseline.model is None:
        console.print("Without --layout, a change of the structure is reported but not located.")


def _print_columns(console: Console, baseline: Baseline) -> None:
    console.print(f"A table of frequencies, with a round every {duration(baseline.window_s)}\n")
    modes = plain_table("Mode", "Column", "Frequency (Hz)")
    for index, name in enumerate(baseline.mode_names):
        modes.add_row(str(index + 1), name, f"{baseline.modes[index].frequency_hz:.3f}")
    console.print(modes, "")


def _print_modes_and_sensors(console: Console, baseline: Baseline) -> None:
    console.print(
        f"{len(baseline.names)} sensors at {baseline.fs:g} Hz, "
        f"{baseline.healthy.samples / baseline.fs:.0f} s of healthy data, "
        f"rounds of {baseline.window_s:g} s\n"
    )
    modes = plain_table("Mode", "Frequency (Hz)", "Damping (%)", "Moves most at")
    for number, mode in enumerate(baseline.modes, 1):
        _, name = max(
            (abs(a), n) for a, n in zip(mode.shape, baseline.names, strict=True) if math.isfinite(a)
        )
        modes.add_row(
            str(number), f"{mode.frequency_hz:.3f}", f"{100 * (mode.damping or 0):.1f}", name
        )
    sensors = plain_table("Sensor", "Checked against")
    for name, near in zip(baseline.names, baseline.neighbour_names, strict=True):
        sensors.add_row(name, ", ".join(near))
    console.print(modes if baseline.modes else "No modes.", "", sensors, "")


def _detectable_lines(baseline: Baseline) -> list[Text]:
    detectable = baseline.detectable
    if not (shown := least_changes(detectable)):
        return [Text("No change of the structure would show in a typical round.")]
    headline = (
        f"With false alarms in {100 * baseline.false_alarms:.3g}% of healthy rounds, "
        "a typical round would show, 9 times in 10"
    )
    lines = [Text("\n  - ".join([f"{headline}:", *shown]))]
    if spots := blind_spots(detectable):
        lines.append(finding("It has blind spots", "yellow", *spots))
    return lines


def _environment_line(learnt: dict[str, Any]) -> str:
    ranges = [f"{c['name']} from {c['low']:.3g} to {c['high']:.3g}" for c in learnt["columns"]]
    what = f"follow {listing(ranges)}" if ranges else "move together"
    scatter = listing([f"{100 * share:.2f}" if share else "-" for share in learnt["scatter"]], 6)
    return (
        f"Learnt how the frequencies {what}, from {learnt['rounds']:,} rounds over "
        f"{learnt['days']:g} days. From day to day they scatter by {scatter} %."
    )


def abridged(result: RoundResult) -> RoundResult:
    """Only what `print_rounds` shows, which is small enough to keep for any length of input."""
    sensors = tuple(
        _all_is_well(sensor.name) if sensor.status == "ok" else replace(sensor, mii={})
        for sensor in result.sensors
    )
    modes = tuple(Mode(mode.frequency_hz, _NO_SHAPE) for mode in result.modes[:_MODES_SHOWN])
    structure = replace(result.structure, departure=None, detectable=_NOT_KEPT)
    expectation = result.expectation if result.widened else None
    return replace(
        result, sensors=sensors, modes=modes, structure=structure, expectation=expectation
    )


@cache
def _all_is_well(name: str) -> SensorVerdict:
    return SensorVerdict(name, "ok")


def print_rounds(rounds: Sequence[RoundResult]) -> None:
    """A row a round, or a row for each run of like rounds if there are many; then the answer."""
    console = plain_console()
    are_dated = all(result.time for result in rounds)
    when = "From" if are_dated else "Time (s)"
    has_sensors = any(result.sensors for result in rounds)
    table = plain_table(
        "Round", "File", when, *["Sensors"] * has_sensors, "Modes (Hz)", "Structure"
    )
    is_long = len(rounds) > _ROUNDS_SHOWN_SINGLY
    numbered = enumerate(rounds, 1)
    for _, run in groupby(numbered, lambda item: _gist(item[1], are_dated) if is_long else item[0]):
        (first_number, first), *rest = run
        last_number, last = rest[-1] if rest else (first_number, first)
        table.add_row(
            span(first_number, last_number),
            Path(first.file).name + (" ..." if last.file != first.file else ""),
            f"{first.time:%Y-%m-%d %H:%M:%S}"
            if are_dated
            else f"{first.start_s:.0f}-{last.end_s:.0f}",
            *[_sensor_cell(last)] * has_sensors,
            " ".join(_frequency(mode.frequency_hz) for mode in last.modes[:_MODES_SHOWN]),
            Text(last.structure.gist, _COLOURS.get(last.structure.status, "")),
        )
    console.print(table, "")
    urgent = _sensor_lines(rounds, _URGENT)
    lesser = _sensor_lines(rounds, _LESSER) + _clock_lines(rounds)
    if has_sensors and not urgent and not lesser:
        urgent = [Text("All sensors are ok in every round.")]
    for line in (*urgent, *structure_lines(rounds), *lesser):
        console.print(line, soft_wrap=True)


def _gist(result: RoundResult, across_files: bool) -> tuple[str, ...]:
    return "" if across_files else result.file, _sensor_cell(result).plain, result.structure.gist


def _frequency(hertz: float) -> str:
    return f"{hertz:.3f}" if math.isfinite(hertz) else "-"


def _sensor_cell(result: RoundResult) -> Text:
    troubled = [sensor for sensor in by_node(result.sensors) if sensor.status != "ok"]
    words = [
        Text(f"{s.name} {s.fault or s.status}", _COLOURS[standing_of(s)])
        + (" (advisory)" if s.severity == "advisory" else "")
        for s in sorted(troubled, key=lambda sensor: _ORDER.index(standing_of(sensor)))
    ]
    words += [Text(str(delay), "yellow") for delay in result.delays]
    return Text(", ").join(words) if words else Text("all ok")


def _sensor_lines(rounds: Sequence[RoundResult], standings: Sequence[str]) -> list[Text]:
    # By name and round. A node stands for its channels while they have the same verdict.
    lines, histories = [], defaultdict[str, dict[int, SensorVerdict]](dict)
    for number, result in enumerate(rounds, 1):
        for verdict in by_node(result.sensors):
            histories[verdict.name][number] = verdict
    for standing in standings:
        for history in histories.values():
            numbers = [n for n, verdict in history.items() if standing_of(verdict) == standing]
            if not numbers:
                continue
            last = history[numbers[-1]]
            kind = f" ({last.fault})" if last.fault and last.status == "faulty" else ""
            headline = f"{last.name} is {last.status}{kind}"
            if standing == "advisory":
                headline = f"{last.name} has an advisory{kind}"
            repair = None
            if last.repair == "undone":
                repair = "the fault can be removed from its samples"
            elif last.repair_quality is not None:
                repair = f"rebuilt from its neighbours, expected R2 {last.repair_quality:.2f}"
            headline += f" in {in_rounds(numbers)}"
            lines.append(finding(headline, _COLOURS[standing], last.evidence, repair))
    return lines


def _clock_lines(rounds: Sequence[RoundResult]) -> list[Text]:
    late = [number for number, result in enumerate(rounds, 1) if result.delays]
    if not late:
        return []
    evidence = [*map(str, rounds[late[-1] - 1].delays), "the delay was removed before judging"]
    return [finding(f"The clocks differ in {in_rounds(late)}", "yellow", *evidence)]


def structure_lines(rounds: Sequence[RoundResult]) -> list[Text]:
    """Each finding, with the evidence of the last round that had it."""
    lines = []
    for status in ("damaged", "changed"):
        if numbers := rounds_with(rounds, status):
            last = rounds[numbers[-1] - 1].structure
            headline = f"The structure is {last.gist} in {in_rounds(numbers)}"
            lines.append(finding(headline, _COLOURS[status], last.evidence))
    if numbers := rounds_with(rounds, "unknown"):
        evidence = [f"in {in_rounds(some)}, {why}" for why, some in unknown_reasons(rounds).items()]
        evidence = evidence if evidence[1:] else [rounds[numbers[-1] - 1].structure.evidence]
        headline = f"The structure could not be judged in {in_rounds(numbers)}"
        lines.append(finding(headline, _COLOURS["unknown"], *evidence))
    if numbers := rounds_with(rounds, "unchanged"):
        unseen = dict.fromkeys(name for n in numbers for name in rounds[n - 1].structure.unobserved)
        caveat = f"not always observed at {listing([*unseen])}" if unseen else None
        headline = f"The structure is unchanged in {in_rounds(numbers) if lines else 'every round'}"
        lines.append(finding(headline, "", what_would_have_shown(rounds), caveat))
    if shaken := [number for number, result in enumerate(rounds, 1) if result.shaking]:
        headline = f"The shaking was unusual in {in_rounds(shaken)}"
        lines.append(finding(headline, "", rounds[shaken[-1] - 1].shaking))
    if wide := [number for number, result in enumerate(rounds, 1) if result.widened]:
        headline = f"The limits were wider in {in_rounds(wide)}"
        lines.append(finding(headline, "", rounds[wide[-1] - 1].widened))
    return lines
