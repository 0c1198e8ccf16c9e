import csv
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import psutil
import pytest

from pydependshm import InputError, emulate
from pydependshm.study.design import BUILT_IN, load_design
from pydependshm.study.running import run_study
from pydependshm.study.workers import Shares, run_locally

ROOT = Path(__file__).parents[2]
SMALL = """
scenario = "frame10"
seeds = 4
baselines = 1

[set]
structure.sensors = 4
schedule = { rounds = 2, window_s = 13.44 }
baseline.rounds = 8
faults = [{ share = 0.25 }]
damage = []

[grid]
radio.extra_loss = [0, 0.1, 0.2]
"""


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    path = tmp_path_factory.mktemp("study") / "small.toml"
    path.write_text(SMALL)
    return path


@pytest.fixture(scope="module")
def serial(small):
    return run_study(small, out=small.with_name("serial"), jobs=1)


def tables(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*.csv")}


def stored(folder):
    return {path.name: path.stat().st_mtime_ns for path in folder.glob("runs/*.json")}


def is_working(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_row_holds_what_emulate_gives(small, serial):
    with (serial.folder / "runs.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [(row["radio.extra_loss"], row["seed"]) for row in rows[3:5]] == [
        ("0", "3"),
        ("0.1", "0"),
    ]
    alone = emulate(load_design(small).runs[-1].scenario)
    assert float(rows[-1]["radio_mah"]) == pytest.approx(alone.round_charge_mah["radio"])
    assert float(rows[-1]["fault_accuracy"]) == alone.scores["fault_accuracy"]
    assert (serial.folder / "plots" / "chart1.png").read_bytes().startswith(b"\x89PNG")


def test_a_killed_study_resumes_without_loss_or_repeats(small, serial, tmp_path):
    command = [
        sys.executable,
        "-m",
        "pydependshm",
        "study",
        small,
        "--out",
        tmp_path,
        "--jobs",
        "2",
    ]
    with subprocess.Popen(command, cwd=ROOT) as process:
        while not stored(tmp_path) and process.poll() is None:
            time.sleep(0.005)
        workers = psutil.Process(process.pid).children()
        process.kill()
    before = stored(tmp_path)
    assert 0 < len(before) < 12
    resumed = run_study(small, out=tmp_path, jobs=1)
    assert (resumed.resumed, resumed.ran) == (len(before), 12 - len(before))
    assert before.items() <= stored(tmp_path).items()
    assert tables(tmp_path) == tables(serial.folder)
    deadline = time.monotonic() + 60
    while any(map(is_working, workers)):
        assert time.monotonic() < deadline, "the killed study left workers behind"
        time.sleep(0.1)


def test_only_a_damaged_run_is_repeated(small, serial):
    before = tables(serial.folder)
    next(serial.folder.glob("runs/*.json")).write_text('{"format": 1, "key"')
    assert run_study(small, out=serial.folder, jobs=1).ran == 1
    assert tables(serial.folder) == before


def test_a_cluster_without_workers_is_given_up(small, serial, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr("pydependshm.parallel.NO_WORKERS_S", 0.2)
    before = tables(serial.folder)
    next(serial.folder.glob("runs/*.json")).unlink()
    local = {"processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(n_workers=0, **local) as cluster:
        assert run_study(small, out=serial.folder, scheduler=cluster.scheduler_address).ran == 1
    assert tables(serial.folder) == before


def test_dask_gives_the_same_tables_though_a_worker_is_killed(small, serial, tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    with distributed.LocalCluster(n_workers=0, processes=True, **options) as cluster:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        command += ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--host", "127.0.0.1"]
        workers = [subprocess.Popen(command, cwd=ROOT) for _ in range(2)]

        def kill_one_midway(done, total):
            if done == 3:
                assert all(w.processing for w in cluster.scheduler.workers.values())
                workers[0].kill()

        try:
            cluster.wait_for_workers(2, timeout=120)
            address = cluster.scheduler_address
            result = run_study(small, out=tmp_path, scheduler=address, progress=kill_one_midway)
            assert workers[0].wait(10) == -signal.SIGKILL
        finally:
            for worker in workers:
                with suppress(ProcessLookupError):
                    worker.kill()
                worker.wait()
    assert (result.ran, result.failures) == (12, [])
    assert tables(tmp_path) == tables(serial.folder)


def test_a_failed_run_is_reported_and_the_rest_go_on(dependshm, tmp_path):
    text = SMALL.replace("radio.extra_loss = [0, 0.1, 0.2]", "schedule.period_s = [5, 600]")
    (tmp_path / "a.toml").write_text(text.replace("seeds = 4", 'name = "=1+1"'))
    arguments = "study", tmp_path / "a.toml", "--out", tmp_path, "--jobs", 1
    result = dependshm(*arguments, "--json").json
    assert (result["ran"], len(result["failures"])) == (1, 1)
    assert "schedule.period_s" in result["failures"][0]["cause"]
    assert (tmp_path / "runs.csv").read_text().splitlines()[1].startswith("'=1+1,600")
    again = dependshm(*arguments, "--fail-on-errors")
    assert again.code == 1
    assert "1 of them stored earlier; 1 failed" in again.out


class Crash:
    """Ends the process that receives it, as a lack of memory would."""

    def __reduce__(self):
        return os._exit, (1,)


def test_a_run_that_kills_its_process_is_the_only_one_lost(small):
    first, *others = load_design(small).runs[:3]
    runs = [replace(first, point={"crash": Crash()}), *others]
    failed = {run.key: isinstance(outcome, str) for run, outcome in run_locally(runs, 2)}
    assert [failed[run.key] for run in runs] == [True, False, False]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed = 3", "did you mean seeds"),
        ("schemes = ['spam']", "did you mean spem"),
        ("[grid]\nradio.extra_los = [0]", "did you mean extra_loss"),
        ("[grid]\nradio.extra_loss = [0, 2]", "less than or equal to 1"),
        ("[grid]\nradio.extra_loss = 0", "should be a list"),
        ("seeds = 50000\n[grid]\nradio.extra_loss = [0, 1]", "100,000 runs"),
        ("[set]\nmotes.hardware = 'absent.toml'", "no such file"),
    ],
)
def test_a_mistake_stops_the_study_before_it_runs(tmp_path, text, message):
    (tmp_path / "bad.toml").write_text(f"scenario = 'frame10'\n{text}")
    with pytest.raises(InputError, match=message):
        run_study(tmp_path / "bad.toml", out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_changed_file_makes_other_runs(tmp_path):
    (tmp_path / "a.toml").write_text("scenario = 'frame10'\nset.radio.noise_trace = 'noise.txt'")
    keys = set()
    for dbm in ("-98", "-100"):
        (tmp_path / "noise.txt").write_text(dbm)
        keys.add(load_design(tmp_path / "a.toml").runs[0].key)
    assert len(keys) == 2


def test_the_presets_and_the_example_are_valid():
    assert len(load_design(ROOT / "examples" / "loss_study.toml").runs) == 8
    expected = {"frame10", "random readings", "every fault", "five rounds"}
    expected |= {"faulty share", "network size"}
    for name in BUILT_IN:
        assert {run.experiment for run in load_design(name).runs} == expected


def test_lifetime_is_in_the_tables_the_chart_and_the_page(dependshm, small, serial):
    last = load_design(small).runs[-1].scenario
    days = sorted(mote.lifetime_days for mote in emulate(last).motes)
    row = serial.tables["runs"][-1]
    assert (row["first_death_days"], row["median_lifetime_days"]) == (days[0], days[2])
    first = [row["first_death_days"] for row in serial.tables["summary"]]
    panels = {panel.y_label: panel.series for panel in serial.charts[0].panels}
    assert panels["Days until the first battery is empty"]["dependshm"][1] == first
    assert f"{first[0]:.1f}" in dependshm("study", small, "--out", serial.folder).out
    assert "First battery (days)" in (serial.folder / "report.html").read_text()


def test_workers_keep_to_their_own_baselines_and_leave_no_run():
    shares = Shares(list("aaabbbccc"), 2)
    assert [shares.take(1), *(shares.take(0) for _ in range(9))] == [*"baaabcccb", None]


def test_a_killed_mote_is_no_empty_battery_and_a_panel_has_no_end(dependshm, tmp_path):
    text = SMALL.replace("radio.extra_loss = [0, 0.1, 0.2]", "motes.solar.peak_ma = [0, 500]")
    text = text.replace("seeds = 4", "").replace("damage = []", "damage = []\ndeaths.mote = 's1'")
    (tmp_path / "a.toml").write_text(text)
    arguments = "study", tmp_path / "a.toml", "--out", tmp_path, "--jobs", 1
    dark, sunny = dependshm(*arguments, "--json").json["summary"]
    assert dark["first_death_days"] > 30
    assert sunny["first_death_days"] is sunny["median_lifetime_days"] is None
