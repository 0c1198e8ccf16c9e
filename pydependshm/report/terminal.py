"""Baselines and checks as tables on a terminal."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from itertools import groupby
from pathlib import Path

import numpy as np
from rich import box
from rich.table import Table
from rich.text import Text

from pydependshm.monitor.baseline import Baseline
from pydependshm.monitor.results import Mode, RoundResult, SensorVerdict
from pydependshm.report.console import plain_console

_COLOURS = {
    "faulty": "red",
    "missing": "red",
    "damaged": "bold red",
    "changed": "yellow",
    "unverified": "yellow",
    "unknown": "yellow",
}
_MODES_SHOWN = 3
_NO_SHAPE = np.empty(0)
_ROUNDS_SHOWN_SINGLY = 40


def plain_table(*headers: str) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for header in headers:
        table.add_column(header, overflow="fold")
    return table


def print_baseline(baseline: Baseline) -> None:
    console = plain_console()
    console.print(
        f"{len(baseline.names)} sensors at {baseline.fs:g} Hz, "
        f"{baseline.healthy.samples / baseline.fs:.0f} s of healthy data, "
        f"rounds of {baseline.window_s:g} s\n"
    )
    modes = plain_table("Mode", "Frequency (Hz)", "Damping (%)", "Moves most at")
    for number, mode in enumerate(baseline.modes, 1):
        _, name = max(
            (abs(a), n) for a, n in zip(mode.shape, baseline.names, strict=True) if a == a
        )
        modes.add_row(
            str(number), f"{mode.frequency_hz:.3f}", f"{100 * (mode.damping or 0):.1f}", name
        )
    sensors = plain_table("Sensor", "Checked against")
    for name, near in zip(baseline.names, baseline.neighbour_names, strict=True):
        sensors.add_row(name, ", ".join(near))
    console.print(modes if baseline.modes else "No modes.", "", sensors, "")
    if baseline.layout is None:
        console.print("Without --layout, a change of the structure is reported but not located.")


def abridged(result: RoundResult) -> RoundResult:
    """Only what `print_rounds` shows, which is small enough to keep for any length of input."""
    sensors = tuple(
        _all_is_well(sensor.name) if sensor.status == "ok" else replace(sensor, mii={})
        for sensor in result.sensors
    )
    modes = tuple(Mode(mode.frequency_hz, _NO_SHAPE) for mode in result.modes[:_MODES_SHOWN])
    return replace(result, sensors=sensors, modes=modes)


@cache
def _all_is_well(name: str) -> SensorVerdict:
    return SensorVerdict(name, "ok")


def print_rounds(rounds: Sequence[RoundResult]) -> None:
    """A row a round, or a row for each run of like rounds if there are many; then the answer."""
    console = plain_console()
    table = plain_table("Round", "File", "Time (s)", "Sensors", "Modes (Hz)", "Structure")
    is_long = len(rounds) > _ROUNDS_SHOWN_SINGLY
    numbered = enumerate(rounds, 1)
    for _, run in groupby(numbered, lambda item: _gist(item[1]) if is_long else item[0]):
        (first_number, first), *rest = run
        last_number, last = rest[-1] if rest else (first_number, first)
        table.add_row(
            _span(first_number, last_number),
            Path(first.file).name,
            f"{first.start_s:.0f}-{last.end_s:.0f}",
            _sensor_cell(last.sensors),
            " ".join(_frequency(mode.frequency_hz) for mode in last.modes[:_MODES_SHOWN]),
            Text(_structure_words(last), _COLOURS.get(last.structure.status, "")),
        )
    console.print(table, "")
    for line in (*_sensor_lines(rounds), *_structure_lines(rounds)):
        console.print(line, soft_wrap=True)


def _gist(result: RoundResult) -> tuple[str, ...]:
    return result.file, _sensor_cell(result.sensors).plain, _structure_words(result)


def _span(first: int, last: int) -> str:
    return str(first) if first == last else f"{first}-{last}"


def _round_numbers(numbers: Iterable[int]) -> str:
    runs = [[n for _, n in run] for _, run in groupby(enumerate(numbers), lambda p: p[1] - p[0])]
    spans = [_span(run[0], run[-1]) for run in runs]
    shown = ", ".join(spans[:8]) + (f" and {sum(map(len, runs[8:]))} more" if runs[8:] else "")
    return f"round{'s' * (sum(map(len, runs)) > 1)} {shown}"


def _frequency(hertz: float) -> str:
    return f"{hertz:.3f}" if math.isfinite(hertz) else "-"


def _sensor_cell(sensors: Sequence[SensorVerdict]) -> Text:
    words = [
        Text(f"{sensor.name} {sensor.fault or sensor.status}", _COLOURS[sensor.status])
        for sensor in sensors
        if sensor.status != "ok"
    ]
    return Text(", ").join(words) if words else Text("all ok")


def _structure_words(result: RoundResult) -> str:
    sites = ", ".join(site.sensor for site in result.structure.damage)
    return f"{result.structure.status} at {sites}" if sites else result.structure.status


def _sensor_lines(rounds: Sequence[RoundResult]) -> list[Text]:
    lines = []
    for history in zip(*(result.sensors for result in rounds), strict=True):
        for status in ("faulty", "missing", "unverified"):
            numbers = [n for n, verdict in enumerate(history, 1) if verdict.status == status]
            if not numbers:
                continue
            last = history[numbers[-1] - 1]
            kind = f" ({last.fault})" if last.fault and status == "faulty" else ""
            text = f" in {_round_numbers(numbers)}: {last.evidence}."
            if last.repair_quality is not None:
                text += f" Rebuilt, expected R2 {last.repair_quality:.2f}."
            lines.append(Text.assemble((f"{last.name} is {status}{kind}", _COLOURS[status]), text))
    return lines or [Text("All sensors are ok in every round.")]


def _structure_lines(rounds: Sequence[RoundResult]) -> list[Text]:
    lines = []
    for status in ("damaged", "changed", "unknown"):
        numbers = [n for n, result in enumerate(rounds, 1) if result.structure.status == status]
        if numbers:
            last = rounds[numbers[-1] - 1]
            headline = (f"The structure is {_structure_words(last)}", _COLOURS[status])
            detail = f" in {_round_numbers(numbers)}: {last.structure.evidence.rstrip('.')}."
            lines.append(Text.assemble(headline, detail))
    return lines or [Text("The structure is unchanged in every round.")]
