"""Files written by a release, from simulated data. Never write them again: add a migration."""

import json
import runpy
import shutil
from pathlib import Path

import pandas as pd
import pytest

import pydependshm

HERE = Path(__file__).parent


def test_a_version_1_baseline_still_judges_and_extends():
    baseline = pydependshm.Baseline.load(HERE / "frame-v1.baseline")
    assert (baseline.fs, baseline.window_s, len(baseline.modes)) == (50, 40, 5)

    # The recording has s2's gain halved, and then the third storey 30 % softer.
    faulty, damaged = pydependshm.check(baseline, HERE / "frame.npy").rounds
    assert [sensor.fault for sensor in faulty.sensors] == [None, "gain", None, None, None]
    assert faulty.sensors[1].repair_quality == pytest.approx(0.99, abs=0.01)
    assert faulty.structure.status == "unchanged"
    assert [site.sensor for site in damaged.structure.damage] == ["s3"]

    extended = pydependshm.extend(baseline, HERE / "frame.npy")
    assert extended.healthy.samples == baseline.healthy.samples + 2000


def test_a_version_1_scenario_and_its_hardware_file_still_run():
    result = pydependshm.emulate(HERE / "scenario-v1.toml")
    assert [each.gist for each in result.rounds] == [
        "all sensors ok; structure unchanged",
        "s2 polarity; structure unchanged",
        "s2 polarity; structure damaged at s4",
        "s2 polarity, s6 missing; structure damaged at s4",
    ]
    assert result.motes[0].battery_mah == 2500


def test_a_version_1_study_resumes_without_running_again(tmp_path):
    folder = shutil.copytree(HERE / "study-v1", tmp_path / "study")
    stored = pd.read_csv(folder / "results" / "summary.csv")
    result = pydependshm.run_study(folder / "study.toml", out=folder / "results", jobs=1)
    assert (result.ran, result.resumed) == (0, 4)
    written = pd.read_csv(folder / "results" / "summary.csv")
    pd.testing.assert_frame_equal(written[stored.columns], stored)


def test_a_version_2_baseline_keeps_its_weather():
    baseline = pydependshm.Baseline.load(HERE / "weather-v2.baseline")
    learnt = baseline.to_dict()["environment"]
    assert (learnt["rounds"], learnt["columns"][0]["name"]) == (35, "air")

    # The recording's second minute has the second storey 25 % softer.
    later = {"recordings": HERE / "20240111_000000.npy", "environment": HERE / "weather.csv"}
    healthy, damaged = pydependshm.check(baseline, **later).rounds
    assert (healthy.structure.gist, damaged.structure.gist) == ("unchanged", "damaged at ch2")
    assert healthy.modes[0].expected_hz == pytest.approx(2.004, abs=0.01)
    assert pydependshm.extend(baseline, **later).to_dict()["environment"]["rounds"] == 36


def test_a_list_of_changes_keeps_its_keys(tmp_path):
    stored = json.loads((HERE / "frame-v1.changes.json").read_text())
    pydependshm.check(HERE / "frame-v1.baseline", HERE / "frame.npy", repaired=tmp_path)
    written = json.loads((tmp_path / "frame.changes.json").read_text())
    assert (written["format"], written["version"]) == (stored["format"], stored["version"])
    (change,), (stored_change,) = written["changes"], stored["changes"]
    assert change.keys() >= stored_change.keys()
    assert change["divided_by"] == pytest.approx(stored_change["divided_by"], rel=0.01)


@pytest.mark.parametrize("packets", ["v1", "v2"])
def test_a_log_is_judged_again_as_it_was(dependshm, packets):
    def gist(each):
        sensors = [(sensor["status"], sensor["fault"]) for sensor in each["sensors"]]
        places = [site["sensor"] for site in each["structure"]["damage"]]
        return sensors, each["structure"]["status"], places

    log = HERE / f"listen-{packets}.log"
    logged = [entry for entry in map(json.loads, log.read_text().splitlines()) if "round" in entry]
    rounds = dependshm("listen", HERE / f"motes-{packets}.baseline", log, "--json").json["rounds"]
    assert len(rounds) == 4
    assert list(map(gist, rounds)) == list(map(gist, logged))


def test_a_version_1_history_is_read_and_carried_on(tmp_path):
    history = shutil.copy(HERE / "history-v1.sqlite", tmp_path)
    before = pydependshm.status(history)
    assert (before.rounds, before.last, len(before.skipped)) == (10, "2024-03-01T09:00:00", 1)
    assert [(a.kind, a.subject) for a in before.standing] == [("sensor", "s2"), ("structure", "s3")]

    new = shutil.copy(HERE / "frame.npy", tmp_path / "20240301_100000.npy")
    after = pydependshm.watch(HERE / "frame-v1.baseline", new, history=history, once=True, settle=0)
    assert (after.rounds, len(after.alerts), after.skipped) == (12, 2, before.skipped)


def test_a_history_with_weather_keeps_its_alert_open(tmp_path):
    history = shutil.copy(HERE / "weather-history-v1.sqlite", tmp_path)
    options = {"environment": HERE / "weather.csv", "once": True, "settle": 0, "silence": 0}
    new = HERE / "20240111_000000.npy"
    after = pydependshm.watch(HERE / "weather-v2.baseline", new, history=history, **options)
    assert after.rounds == 18
    assert [(a.subject, a.opened) for a in after.standing] == [("ch2", "2024-01-10T15:00:00")]


@pytest.mark.parametrize("program", ["program_v1.py", "program_v2.py"])
def test_a_program_written_against_a_release_still_runs(program, tmp_path, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.setattr("sys.argv", [program, str(tmp_path)])
    runpy.run_path(str(HERE / program))
    assert (tmp_path / "report.html").exists()
