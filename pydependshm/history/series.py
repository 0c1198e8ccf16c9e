"""A history reduced to a bounded number of stretches of time, for drawing."""

import time
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from pydependshm.arrays import FloatArray
from pydependshm.history import limits
from pydependshm.history.alerts.clock import latest_believable
from pydependshm.history.store import Database

MOST_STRETCHES = 400
MOST_POINTS = 2500  # of single rounds
_STEPS_S = (60, 300, 600, 1800, 3600, 3 * 3600, 6 * 3600, 12 * 3600)  # and then whole days
_LATEST_FAULTS = (
    "SELECT sensor, fault, max(round) FROM findings WHERE severity = 'act' GROUP BY sensor"
)


@dataclass(frozen=True, eq=False)
class Series:
    """The last axis of each array runs over the stretches. NaN stands where nothing is known."""

    starts: FloatArray  # in seconds since 1970, on the clock of the latest round
    step_s: float
    offset_s: float  # of that clock from UTC
    rounds: FloatArray
    verdicts: dict[str, FloatArray]  # rounds with each status of the structure
    scores: FloatArray  # 2 x: the highest of the frequencies and of the shapes
    baseline_hz: FloatArray
    frequencies: FloatArray  # modes x 4 x: mean, lowest, highest, mean expected
    findings: dict[str, dict[str, FloatArray]]  # by sensor: rounds that are act, advisory, ...
    points: dict[str, FloatArray]  # by condition: rounds x (value, mode, measured, expected)
    faults: dict[str, str | None]  # by sensor: the kind of its latest fault to act on


def read_series(database: Database) -> Series:
    """The history must hold a round."""
    first, last = _span(database)
    within = "FROM rounds WHERE epoch BETWEEN ? AND ? ORDER BY epoch DESC LIMIT 500"
    recent = database.execute(f"SELECT time, epoch {within}", (first, last)).fetchall()
    offset = datetime.fromisoformat(recent[0][0]).utcoffset()
    offset_s, count = offset.total_seconds() if offset else 0.0, _count(database)
    # A stretch shorter than the time between rounds would show gaps where there are none.
    gaps = np.diff([epoch for _, epoch in recent])
    least_s = max((last - first) / MOST_STRETCHES, np.quantile(-gaps, 0.9) if len(gaps) else 0)
    step_s = float(next((s for s in _STEPS_S if s >= least_s), 86400 * np.ceil(least_s / 86400)))
    origin = (first + offset_s) // step_s * step_s - offset_s
    size = int((last - origin) // step_s) + 1

    def by_stretch(key: str, values: str, joined: str = "") -> dict[object, FloatArray]:
        found: dict[object, FloatArray] = {}
        for stretch, name, *numbers in database.execute(
            f"SELECT CAST((epoch - ?) / ? AS INTEGER), {key}, {values} FROM rounds {joined} "
            "WHERE epoch BETWEEN ? AND ? GROUP BY 1, 2",
            (origin, step_s, first, last),
        ):
            if name not in found:
                found[name] = np.full((len(numbers), size), np.nan)
            found[name][:, min(stretch, size - 1)] = np.array(numbers, float)
        return found

    def counts(key: str, joined: str = "") -> dict[str, FloatArray]:
        found = by_stretch(key, "count(*)", joined)
        return {str(name): np.nan_to_num(values[0]) for name, values in found.items()}

    verdicts = counts("structure")
    baseline_hz = [hz for (hz,) in database.execute("SELECT baseline_hz FROM modes ORDER BY mode")]
    spans = "avg(frequency_hz), min(frequency_hz), max(frequency_hz), avg(expected_hz)"
    modes = by_stretch("mode", spans, "JOIN frequencies ON round = id")
    sensors = database.execute("SELECT name FROM sensors ORDER BY place")
    findings: dict[str, dict[str, FloatArray]] = {name: {} for (name,) in sensors}
    standing = "CASE severity WHEN 'advisory' THEN severity ELSE status END || ' ' || sensor"
    for key, values in counts(standing, "JOIN findings ON round = id").items():
        status, _, sensor = key.partition(" ")
        findings.setdefault(sensor, {})[status] = values
    return Series(
        origin + offset_s + step_s * np.arange(size, dtype=float),
        step_s,
        offset_s,
        np.sum([*verdicts.values()], axis=0),
        verdicts,
        by_stretch("0", "max(frequency_score), max(shape_score)")[0],
        np.array(baseline_hz),
        np.array([modes.get(n + 1, np.full((4, size), np.nan)) for n in range(len(baseline_hz))]),
        findings,
        _points(database, count),
        {sensor: fault for sensor, fault, _ in database.execute(_LATEST_FAULTS)},
    )


def _span(database: Database) -> tuple[float, float]:
    """Without the rounds of a wrong clock, whose dates would squeeze the rest into one stretch."""
    (last,) = database.execute(
        "SELECT coalesce((SELECT max(epoch) FROM rounds WHERE epoch <= ?), min(epoch)) FROM rounds",
        (latest_believable(time.time()),),
    ).fetchone()
    first, query = last, "SELECT min(epoch) FROM rounds WHERE epoch >= ?"
    reach_s = 86400 * limits.FAR_DAYS
    while (earlier := database.execute(query, (first - reach_s,)).fetchone()[0]) < first:
        first = earlier
    return first, last


def _count(database: Database) -> int:
    return int(database.execute("SELECT count(*) FROM rounds").fetchone()[0])


def _points(database: Database, count: int) -> dict[str, FloatArray]:
    """Scattered by a multiplicative hash, since every nth round might be of one hour of the day."""
    rows = database.execute(
        "SELECT name, value, mode, frequency_hz, expected_hz FROM conditions "
        "JOIN frequencies USING (round) WHERE round * 40503 % 65536 <= ?",
        (65536 * MOST_POINTS // count,),
    )
    found: dict[str, list[list[float]]] = {}
    for name, *numbers in rows:
        found.setdefault(name, []).append(numbers)
    return {name: np.array(numbers, float) for name, numbers in found.items()}
