"""Results as pandas DataFrames: one row an observation, with rounds and modes counted from 1."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd

from pydependshm.errors import InputError
from pydependshm.monitor.baseline.model import Baseline
from pydependshm.monitor.results import RoundResult

Rows = list[dict[str, Any]]
Tables = Mapping[str, Callable[[], Rows]]

# These are numbers even where all are None.
_NUMBERS = ("repair_quality", "kl_kf", "damping", "curvature", "died_s", "detectable_drop")


def to_frame(tables: Tables, table: str) -> pd.DataFrame:
    if table not in tables:
        raise InputError(f"unknown table {table!r}; the tables are {', '.join(tables)}")
    frame = pd.DataFrame(tables[table]())
    return frame.astype({column: float for column in _NUMBERS if column in frame})


def baseline_tables(baseline: Baseline) -> Tables:
    return {"modes": lambda: _mode_rows(baseline), "shapes": lambda: _shape_rows(baseline)}


def round_tables(rounds: Sequence[RoundResult]) -> Tables:
    return {"sensors": lambda: _sensor_rows(rounds), "rounds": lambda: _round_rows(rounds)}


def _mode_rows(baseline: Baseline) -> Rows:
    return [
        {"mode": number, "frequency_hz": mode.frequency_hz, "damping": mode.damping}
        | ({"column": baseline.mode_names[number - 1]} if baseline.mode_names else {})
        for number, mode in enumerate(baseline.modes, 1)
    ]


def _shape_rows(baseline: Baseline) -> Rows:
    if not baseline.names:
        raise InputError("a table of frequencies has no shapes; ask for the table 'modes'")
    return [
        {
            "mode": number,
            "sensor": name,
            "shape": mode.shape[sensor],
            "curvature": None if mode.curvature is None else mode.curvature[sensor],
        }
        for number, mode in enumerate(baseline.modes, 1)
        for sensor, name in enumerate(baseline.names)
    ]


def _when(number: int, result: RoundResult) -> dict[str, Any]:
    return {"round": number, "file": result.file, "start_s": result.start_s, "end_s": result.end_s}


def _sensor_rows(rounds: Sequence[RoundResult]) -> Rows:
    if rounds and not rounds[0].sensors:
        raise InputError("a table of frequencies has no sensors; ask for the table 'rounds'")
    fields = "status", "fault", "evidence", "repair_quality", "kl_kf", "severity", "repair"
    return [
        _when(number, result) | {"sensor": v.name} | {field: getattr(v, field) for field in fields}
        for number, result in enumerate(rounds, 1)
        for v in result.sensors
    ]


def _round_rows(rounds: Sequence[RoundResult]) -> Rows:
    return [
        {
            **_when(number, result),
            "structure": result.structure.status,
            "damage": tuple(site.sensor for site in result.structure.damage),
            "evidence": result.structure.evidence,
            "stiffer": tuple(site.sensor for site in result.structure.stiffer),
            "unobserved": result.structure.unobserved,
            "time": result.time,
            **{f"mode_{n}_hz": mode.frequency_hz for n, mode in enumerate(result.modes, 1)},
            **{
                field: tuple(getattr(site, field) for site in result.structure.damage)
                for field in ("place", "part", "loss", "side")
            },
            "detectable_drop": result.structure.detectable.frequency_drop,
            "detectable_loss": dict(result.structure.detectable.loss),
        }
        for number, result in enumerate(rounds, 1)
    ]
