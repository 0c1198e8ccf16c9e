"""learn, check and extend on archives, and after maintenance."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

import pydependshm
from pydependshm.monitor.baseline import archive as sampling
from pydependshm.monitor.batches import scattered
from pydependshm.structures import Beam, simulate

FS, START, NAMES = 40, datetime(2024, 5, 1), ["a1", "a2", "a3", "a4"]
BEAM = Beam(4, frequency_hz=1.3, unevenness=0.1)


def motion(seconds, seed):
    data = simulate(BEAM, seconds, FS, "ambient", seed=seed).data
    return pd.DataFrame(data / 0.3, columns=NAMES)


def log(path, frame, start=START):
    times = pd.date_range(start, periods=len(frame), freq="25ms") if start else None
    path.parent.mkdir(parents=True, exist_ok=True)
    (frame.set_index(times.rename("time")) if start else frame).to_csv(path, index=bool(start))
    return path


@pytest.fixture(scope="module")
def beam(tmp_path_factory):
    path = tmp_path_factory.mktemp("beam") / "b4"
    pydependshm.learn(motion(300, 0), fs=FS, window=30).save(path)
    return path


@pytest.fixture
def dated(tmp_path):
    for number, minutes in enumerate((0, 10, 20, 30, 1440)):
        time = START + timedelta(minutes=minutes)
        log(tmp_path / f"dated/{time:%Y-%m-%d/%H%M}.csv", motion(30, 10 + number), time)
    return tmp_path / "dated"


def statuses(result):
    return {s["status"] for r in result["rounds"] for s in (*r["sensors"], r["structure"])}


def test_dated_folders_give_dated_rounds(dependshm, beam, dated):
    whole = dependshm("check", beam, dated, "--timezone", "Asia/Tokyo", "--json").json
    assert [r["time"][8:] for r in whole["rounds"][3:]] == [
        "01T00:30:00+09:00",
        "02T00:00:00+09:00",
    ]
    day = dependshm("check", beam, dated / "2024-05-01")
    assert "2024-05-01 00:30:00" in day.out and "2024-05-02" not in day.out


def test_outputs_in_the_archive_are_not_read_back(dependshm, beam, dated):
    for _ in range(2):
        outputs = ["--repaired", dated / "r", "--json"]
        assert len(dependshm("check", beam, dated, *outputs).json["rounds"]) == 5
    assert len(list(dated.glob("r/2024-05-0?/0000.csv"))) == 2
    for _ in range(2):
        learnt = dependshm("learn", dated / "2024-05-01", "-o", dated / "2024-05-01/b", "--json")
        assert learnt.json["skipped"] == []
    assert "overwrite" in dependshm("learn", dated, "-o", dated / "2024-05-02/0000.csv").err


def test_files_of_one_name_are_repaired_into_sub_folders(dependshm, beam, dated, tmp_path):
    dependshm("check", beam, *sorted(dated.glob("*/0000.csv")), "--repaired", tmp_path / "r")
    assert {p.parent.name for p in tmp_path.glob("r/*/0000.csv")} == {"2024-05-01", "2024-05-02"}


def test_bad_files_are_named_and_the_rest_go_on(dependshm, beam, dated, tmp_path):
    (empty := tmp_path / "empty.csv").touch()
    short = log(tmp_path / "cut_short.csv", motion(3, 1), START + timedelta(days=5))
    other = log(tmp_path / "other.csv", motion(30, 1).add_prefix("x"), START + timedelta(days=6))
    bad, out = [empty, short, other], tmp_path / "r"
    result = dependshm("check", beam, dated, *bad, "--repaired", out, "--json").json
    assert len(result["rounds"]) == len(list(out.rglob("*.csv"))) == 5
    reasons = {item["file"]: item["reason"] for item in result["skipped"]}
    causes = ("is empty", "too short", "none of its channels")
    assert all(cause in reasons[str(path)] for path, cause in zip(bad, causes, strict=True))
    assert "no file could be used" in dependshm("check", beam, *bad).err
    assert len(pydependshm.extend(beam, [dated, *bad]).skipped) == 3
    wider = log(other, motion(30, 1).add_prefix("x").assign(x5=0.0), START + timedelta(days=6))
    skipped = pydependshm.learn([wider, dated, empty]).skipped
    assert {each.file for each in skipped} == {str(empty), str(wider)}


@pytest.mark.parametrize(
    ("name", "runs"),
    [
        ("node{node}_{time:%Y%m%d_%H%M}.csv", 4),
        ("node{node}/{time:%Y%m%d_%H%M}.csv", 1),
        ("node{node}_{run:04}.csv", 2),
    ],
)
def test_a_file_for_each_node(name, runs, tmp_path):
    def write(run):
        time, data = START + timedelta(minutes=10 * run), motion(30, 20 + run)
        return [
            log(
                tmp_path / name.format(node=node, time=time, run=run),
                data[[f"a{node}"]].set_axis(["acc"], axis=1),
                time,
            )
            for node in (1, 2, 3)
        ]

    baseline = pydependshm.learn(sorted(path for run in range(runs) for path in write(run)))
    assert baseline.names == ("node1", "node2", "node3")
    assert baseline.healthy.samples == runs * 30 * FS
    later = pydependshm.check(baseline, write(runs))
    assert all(s.status != "missing" for result in later.rounds for s in result.sensors)


def test_numbered_files_on_a_card_follow_one_another(tmp_path):
    for run in range(4):
        log(tmp_path / f"log{run:03}.csv", motion(30, run)[NAMES[:3]], None)
    baseline = pydependshm.learn(tmp_path, fs=FS)
    assert (len(baseline.names), baseline.healthy.samples) == (3, 4 * 30 * FS)


def test_seismic_day_files_are_joined(tmp_path):
    obspy = pytest.importorskip("obspy")
    for day in (122, 123):
        for channel, signal in zip("ENZ", motion(60, day).to_numpy().T, strict=False):
            start = obspy.UTCDateTime(year=2024, julday=day)
            header = {"station": "BEAM", "channel": f"HN{channel}", "starttime": start}
            trace = obspy.Trace(signal.astype("f4"), header | {"sampling_rate": FS})
            trace.write(str(tmp_path / f"XX.BEAM..HN{channel}.D.2024.{day}"), "MSEED")
    baseline = pydependshm.learn(sorted(tmp_path.iterdir()))
    assert (len(baseline.names), baseline.healthy.samples) == (3, 120 * FS)


def test_runs_in_one_tdms_file_are_rounds(beam, tmp_path):
    from nptdms import ChannelObject, TdmsWriter

    with TdmsWriter(tmp_path / "runs.tdms") as writer:
        for run in range(3):
            start = np.datetime64(START + timedelta(hours=run))
            clock = {"wf_increment": 1 / FS, "wf_start_time": start}
            columns = motion(30, run).items()
            writer.write_segment([ChannelObject(f"r{run}", n, c.values, clock) for n, c in columns])
    rounds = pydependshm.check(beam, tmp_path / "runs.tdms").rounds
    assert [(r.time.hour, r.has_findings) for r in rounds] == [(0, False), (1, False), (2, False)]


def test_time_with_no_samples_is_no_round(dependshm, beam, tmp_path):
    bursts = pd.concat([motion(60, run) for run in range(5)])
    bursts.insert(0, "time_s", (3600 * np.arange(5)[:, None] + np.arange(60 * FS) / FS).ravel())
    path = log(tmp_path / "bursts.csv", bursts, None)
    assert len(dependshm("check", beam, path, "--fail-on-findings", "--json").json["rounds"]) == 10
    assert pydependshm.learn(path).healthy.samples == 300 * FS


@pytest.mark.parametrize("utc", ["2024-03-31 00:59:30", "2024-10-27 00:59:30"])
def test_a_change_of_the_clocks_is_no_gap(utc, beam, tmp_path):
    times = pd.date_range(utc, periods=60 * FS, freq="25ms", tz="UTC").tz_convert("Europe/Rome")
    frame = motion(60, 5).set_index(times.tz_localize(None).rename("time"))
    frame.to_csv(tmp_path / "night.csv")
    assert len(pydependshm.check(beam, tmp_path / "night.csv").rounds) == 2
    result = pydependshm.check(beam, tmp_path / "night.csv", timezone="Europe/Rome")
    assert [r.time.timestamp() for r in result.rounds] == [t.timestamp() for t in times[::1200]]
    assert any("clock change" in warning for warning in result.warnings)


def test_a_renamed_channel(dependshm, beam, tmp_path):
    path = log(tmp_path / "renamed.csv", motion(30, 6).rename(columns={"a3": "a3_new"}))
    assert "missing" in statuses(dependshm("check", beam, path, "--json").json)
    renamed = dependshm("check", beam, path, "--rename", "a3_new=a3", "--json").json
    assert statuses(renamed) == {"ok", "unchanged"}


@pytest.mark.parametrize(
    ("gain", "options"), [(1.1, []), (-2.5, ["--relearn", "a3"]), (0.5, ["--accept", "all"])]
)
def test_a_replaced_sensor_alone_is_learnt_again(gain, options, dependshm, beam, tmp_path):
    def replaced(name, seconds, seed, loss=1.0):
        frame = motion(seconds, seed)
        frame["a3"] = gain * loss * frame["a3"] + 1.5
        return log(tmp_path / name, frame)

    new = tmp_path / "new"
    said = dependshm("learn", replaced("a.csv", 240, 7), "--extend", beam, "-o", new, *options).err
    assert "a3 was learnt again" in said
    assert pydependshm.Baseline.load(new).gains == (1, 1, pytest.approx(gain, rel=0.01), 1)
    later = dependshm("check", new, replaced("b.csv", 90, 8), "--json").json
    assert statuses(later) == {"ok", "unchanged"}
    (failed,) = pydependshm.check(new, replaced("c.csv", 30, 9, loss=0.7)).rounds
    assert [s.fault for s in failed.sensors] == [None, None, "gain", None]


def test_a_broken_sensor_cannot_be_learnt_again(beam):
    frame = motion(120, 7).assign(a3=np.random.default_rng(0).normal(size=120 * FS))
    with pytest.raises(pydependshm.InputError, match="a3 does not move as its neighbours"):
        pydependshm.extend(beam, frame, fs=FS, relearn="a3")
    with pytest.raises(pydependshm.InputError, match="no sensor a9"):
        pydependshm.extend(beam, frame, fs=FS, relearn="a9")


def test_a_sample_of_a_year_holds_every_month_and_hour():
    hours = scattered(pd.date_range("2023", "2024", freq="h")[:-1], 365)
    assert len({t.date() for t in hours}) == 365 and len({t.hour for t in hours}) == 24


def test_a_long_recording_is_learnt_in_pieces_from_all_over(monkeypatch):
    monkeypatch.setattr(sampling, "HELD_BYTES", 2**16)
    monkeypatch.setattr(sampling, "PIECE_S", 30)
    frame = motion(1800, 3)
    frame["a1"] += np.linspace(0, 1, len(frame))
    baseline = pydependshm.learn(frame, fs=FS, window=30)
    assert baseline.healthy.samples == sampling.FEWEST_PIECES * 30 * FS
    assert baseline.means[0] == pytest.approx(0.5, abs=0.03)
