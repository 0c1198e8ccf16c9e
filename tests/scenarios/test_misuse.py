"""Wrong arguments from Python, and outputs that would land on an input."""

from pathlib import Path

import numpy as np
import pytest

from pydependshm import InputError, emulate, kalman_filter, mutual_information, run_study
from pydependshm.study.demo import write_demo_files

SCENARIO = """
structure.sensors = 5
schedule = { rounds = 1, window_s = 26.88 }
baseline = { rounds = 10, seed = 0 }
"""


@pytest.mark.parametrize(
    ("call", "keyword"),
    [
        (lambda: emulate(5), "scenario="),
        (lambda: emulate("frame10", rounds=2.0), "rounds="),
        (lambda: emulate("frame10", rounds=0), "rounds="),
        (lambda: emulate("frame10", seed="1"), "seed="),
        (lambda: emulate("frame10", scheme=None), "scheme="),
        (lambda: emulate("frame10", firmware=1), "firmware"),
        (lambda: emulate("frame10", settings=["seed=1"]), "settings="),
        (lambda: emulate("frame10", settings={1: 2}), "1: unknown key"),
        (lambda: emulate("frame10", pcap=True), "pcap="),
        (lambda: emulate({"format": 2}), "reads format 1"),
        (lambda: run_study({"scenario": "frame10"}), "study="),
        (lambda: run_study("paper", out=True), "out="),
        (lambda: run_study("paper", jobs=1.5), "jobs="),
        (lambda: run_study("paper", scheduler=8786), "scheduler="),
        (lambda: run_study("paper", progress=True), "progress="),
        (lambda: mutual_information([1, 2], [1, 2], 2.0), "bins="),
        (lambda: mutual_information(None, [1, 2]), "x and y"),
        (lambda: kalman_filter("F", 1, 1, 1, [1]), "F must"),
        (lambda: kalman_filter(1, 1, 1, 1, None), "y must"),
        (lambda: kalman_filter(1, 1, 1, 1, [1], x0={}), "x0 must"),
    ],
)
def test_misuse_names_the_keyword(call, keyword):
    with pytest.raises(InputError, match=keyword):
        call()


def test_a_dictionary_may_hold_its_format_and_numpys_numbers():
    scenario = {
        "format": 1,
        "structure": {"sensors": np.int64(5)},
        "schedule": {"window_s": np.float64(26.88)},
        "baseline": {"rounds": 10, "seed": 0},
        "motes": {"base_station": np.array([3.0, 0.0])},
    }
    result = emulate(
        scenario, rounds=np.int32(1), seed=np.uint8(2), settings={"tolerance": np.int8(2)}
    )
    assert (len(result.rounds), result.seed, result.scenario.tolerance) == (1, 2, 2)


def test_no_output_of_an_emulation_replaces_its_scenario(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (path := Path("mine.toml")).write_text(SCENARIO)
    with pytest.raises(InputError, match="would overwrite"):
        emulate(path, pcap=path)
    result = emulate(path)
    monkeypatch.chdir("/")
    with pytest.raises(InputError, match="would overwrite"):
        result.save_report(tmp_path / path)
    with pytest.raises(InputError, match="path="):
        result.save_report(True)
    assert (tmp_path / path).read_text() == SCENARIO


@pytest.mark.parametrize("name", ["summary.csv", "plots/chart1.png", "report.html"])
def test_no_output_of_a_study_replaces_its_scenario(dependshm, tmp_path, name):
    (tmp_path / "plots").mkdir()
    (tmp_path / name).write_text(SCENARIO)
    (tmp_path / "study.toml").write_text(f'scenario = "{name}"')
    outcome = dependshm("study", tmp_path / "study.toml", "--out", tmp_path, "--jobs", 1)
    assert outcome.code == 2 and "would overwrite" in outcome.err
    assert (tmp_path / name).read_text() == SCENARIO


def test_the_demo_runs_again_in_its_folder_until_a_user_puts_a_recording_there(tmp_path):
    files = write_demo_files(tmp_path)
    assert write_demo_files(tmp_path) == files
    files.later.write_text("mine")
    with pytest.raises(InputError, match=r"later\.csv: the demo would overwrite"):
        write_demo_files(tmp_path)
    assert files.later.read_text() == "mine"
