"""A program written against release 719344a. Never change it: it must go on working."""

import json
import sqlite3
import sys
from contextlib import closing
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

import pydependshm
from pydependshm import (
    Alert,
    Baseline,
    DamageSite,
    Delay,
    Layout,
    Mode,
    Point,
    RoundResult,
    SensorVerdict,
    StructureVerdict,
    schemes,
)
from pydependshm.emulator.tossim import read_link_losses, read_noise_trace
from pydependshm.structures import (
    Seasons,
    ShearFrame,
    delay_channels,
    simulate,
    swap_channels,
    thermal_drift,
)

OUT = Path(sys.argv[1])


def has(thing, names):
    held = set(thing if isinstance(thing, dict) else dir(thing))
    assert set(names.split()) <= held, set(names.split()) - held


has(pydependshm, "CheckResult EmulationResult Plan PlanOption Status StudyResult plan")
has(schemes, "BASE_STATION Deployment RoundResult Schedule Scheme SensorVerdict")
assert all(map(callable, (read_link_losses, read_noise_trace, thermal_drift)))

# Results made by hand, as a scheme of one's own makes them.
sensor = SensorVerdict("s1", "faulty", "gain", "by hand", 0.9, 0.1, {"s2": 1.0}, True, "undone")
assert (sensor.severity, sensor.evidence) == ("advisory", "by hand")
structure = StructureVerdict("damaged", (DamageSite("s2", 6.0),), "by hand", (), ("s1",))
assert (structure.gist, structure.to_dict()["evidence"]) == ("damaged at s2", "by hand")
mode = Mode(2.0, np.ones(2), 0.01, None, "upper", 2.1)
has(mode.to_dict(), "frequency_hz frequency_bound expected_hz damping shape")
late = Delay(("s2",), 0.012)
made = RoundResult("a", 0, 40, (sensor,), (mode,), structure, datetime(2024, 1, 1), (late,), None)
assert (made.has_findings, made.needs_action, made.widened) == (True, True, None)
assert (late.how_late, replace(made, file="b").to_dict()["file"]) == ("12 ms late", "b")
assert Alert("sensor", "s1", "2024-01-01T00:00:00", None, "by hand").to_dict()["subject"] == "s1"

# A year of weather.
frame, seasons, start = ShearFrame(4), Seasons(mean=14), datetime(2023, 1, 1)
hours = np.arange(0, 24 * 380, 3)
times = pd.DatetimeIndex([start + timedelta(hours=int(hour)) for hour in hours])
weather = pd.DataFrame({"air": seasons.temperature(hours / 24)}, times)
points = [Point(f"s{floor}", (0, 0, 3.0 * floor), "+x") for floor in range(1, 5)]
layout = Layout((Point("foot", (0, 0, 0), "+x", "support"), *points))


def record(hour, structure=frame):
    motion = simulate(seasons.on(structure, hour / 24), 60, 32, "ambient", seed=hour)
    return replace(motion, start_time=start + timedelta(hours=hour))


reading = {"format": None, "timezone": None, "rename": None, "ignore": (), "environment": weather}
healthy = [record(hour) for hour in range(0, 8760, 251)]
baseline = pydependshm.learn(healthy, layout=layout, window=60, **reading)
baseline = pydependshm.extend(baseline, record(8800), relearn=(), **reading)
has(baseline, "repair skipped")
has(baseline.to_dict(), "environment skipped")
has(baseline.to_dict()["environment"], "rounds days columns scatter")
assert baseline.repair.kl_kf_without(healthy[0].data, 1) > 0

later = [
    swap_channels(record(9000), "s2", "s3"),
    delay_channels(record(9001), ["s4"], 0.02),
    record(9002, frame.damaged(2, 0.3)),
    record(9003, frame.stiffened(3, 1.5)),
]
result = pydependshm.check(baseline, later, repaired=None, **reading)
swapped, delayed, damaged, stiffer = result.rounds
assert [each.fault for each in swapped.sensors] == [None, "swapped", "swapped", None]
assert delayed.delays[0].sensors == ("s4",)
assert (damaged.structure.gist, stiffer.structure.stiffer[0].sensor) == ("damaged at s2", "s3")
assert damaged.modes[0].expected_hz > damaged.modes[0].frequency_hz
has(damaged, "time shaking widened gist")
document = result.to_dict()
has(document, "skipped")
has(document["rounds"][0], "time delays shaking widened")
has(document["rounds"][0]["sensors"][0], "severity repair")
has(document["rounds"][0]["structure"], "stiffer unobserved")
assert {"severity", "repair"} <= set(result.to_dataframe())
assert {"stiffer", "unobserved", "time"} <= set(result.to_dataframe("rounds"))

pydependshm.check(baseline, later[0], repaired=OUT / "repaired", environment=weather)
changes = json.loads((OUT / "repaired" / "simulation.changes.json").read_text())
has(changes["changes"][0], "sensor start_s end_s samples how taken_from expected_r2")

# A history.
baseline.save(OUT / "frame.baseline")
(OUT / "incoming").mkdir()
for hour in range(9004, 9012):
    name = f"{start + timedelta(hours=hour):%Y%m%d_%H%M%S}.npy"
    np.save(OUT / "incoming" / name, record(hour, frame.damaged(2, 0.3)).data)
watched = pydependshm.watch(
    Baseline.load(OUT / "frame.baseline"),
    OUT / "incoming",
    history=OUT / "frame.sqlite",
    once=True,
    environment=weather,
    on_alert=None,
    silence=0,
    settle=0,
    fs=32,
)
assert (watched.rounds, watched.new_rounds) == (8, 8)
standing = pydependshm.status(OUT / "frame.sqlite")
assert ("structure", "s2") in [(alert.kind, alert.subject) for alert in standing.standing]
has(standing.to_dict(), "rounds new_rounds first last skipped alerts unsent widened warnings")
has(standing.to_dict()["alerts"][0], "kind subject opened closed evidence")
standing.save_report(OUT / "report.html", note="Simulated")
with closing(sqlite3.connect(OUT / "frame.sqlite")) as database:
    query = "SELECT time, frequency_hz, expected_hz FROM rounds JOIN frequencies ON round = id"
    assert len(database.execute(f"{query} WHERE mode = 1").fetchall()) == 8
