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


def test_a_version_1_log_is_judged_again_as_it_was(dependshm):
    def gist(each):
        sensors = [(sensor["status"], sensor["fault"]) for sensor in each["sensors"]]
        places = [site["sensor"] for site in each["structure"]["damage"]]
        return sensors, each["structure"]["status"], places

    log = HERE / "listen-v1.log"
    logged = [entry for entry in map(json.loads, log.read_text().splitlines()) if "round" in entry]
    rounds = dependshm("listen", HERE / "motes-v1.baseline", log, "--json").json["rounds"]
    assert len(rounds) == 4
    assert list(map(gist, rounds)) == list(map(gist, logged))


def test_a_version_1_history_is_read_and_carried_on(tmp_path):
    history = shutil.copy(HERE / "history-v1.sqlite", tmp_path)
    before = pydependshm.status(history)
    assert (before.rounds, before.last, len(before.skipped)) == (10, "2024-03-01T09:00:00", 1)
    assert [(a.kind, a.subject) for a in before.standing] == [("sensor", "s2"), ("structure", "s3")]

    new = shutil.copy(HERE / "frame.npy", tmp_path / "20240301_100000.npy")
    after = pydependshm.watch(HERE / "frame-v1.baseline", new, history=history, once=True, settle=0)
    assert (after.rounds, len(after.alerts)) == (12, 2)


def test_a_program_written_against_the_first_release_still_runs(tmp_path, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.setattr("sys.argv", ["program_v1.py", str(tmp_path)])
    runpy.run_path(str(HERE / "program_v1.py"))
    assert (tmp_path / "report.html").exists()
