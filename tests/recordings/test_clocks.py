from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from pydependshm import InputError, read
from pydependshm.recordings.clock.step import rate_of_step


def dated(form, start="2024-01-31 23:59:58.500"):
    return lambda t: (datetime.fromisoformat(start) + timedelta(seconds=t)).strftime(form)


def across_summer_time(t):
    moment = datetime(2024, 3, 31, 1, 59, 59) + timedelta(seconds=t)
    if moment.hour < 2:
        return f"{moment:%Y-%m-%dT%H:%M:%S.%f}+01:00"
    return f"{moment + timedelta(hours=1):%Y-%m-%dT%H:%M:%S.%f}+02:00"


STAMPS = {
    "seconds": lambda t: f"{t:.2f}",
    "milliseconds": lambda t: round(t * 1e3),
    "microseconds": lambda t: 991011697 + round(t * 1e6),
    "overflowing microseconds": lambda t: (2**32 - 10**6 + round(t * 1e6)) % 2**32,
    "epoch seconds": lambda t: f"{1.7e9 + t:.3f}",
    "epoch milliseconds": lambda t: 17 * 10**11 + round(t * 1e3),
    "epoch nanoseconds": lambda t: 17 * 10**17 + round(t * 1e9),
    "excel days": lambda t: repr(45000.5 + t / 86400),
    "iso": dated("%Y-%m-%dT%H:%M:%S.%fZ"),
    "german": dated("%d.%m.%Y %H:%M:%S.%f"),
    "american": dated("%m/%d/%Y %I:%M:%S.%f %p", "2024-01-02 23:59:58.500"),
    "british": dated("%d/%m/%y %H:%M:%S.%f", "2024-02-01 23:59:58.500"),
    "named month": dated("%d-%b-%Y %H:%M:%S.%f"),
    "compact": dated("%Y%m%dT%H%M%S.%f"),
    "time of day": dated("%H:%M:%S.%f"),
    "minutes": dated("%M:%S.%f"),
    "summer time": across_summer_time,
}


@pytest.mark.parametrize("heading", [[], ["time,a,b,c"]], ids=["bare", "headed"])
@pytest.mark.parametrize("form", STAMPS)
def test_stamps_give_the_rate_and_are_no_channel(form, heading, signals, lines, save):
    stamps = [STAMPS[form](row / 100) for row in range(300)]
    recording = read(save([*heading, *lines(stamps, signals)]))
    assert recording.fs == 100
    assert_array_equal(recording.data, signals)


@pytest.mark.parametrize(
    ("heading", "form", "delimiter"),
    [
        ("Date,Time,a,b,c", "%d.%m.%Y,%H:%M:%S.%f", ","),
        ("timestamp a b c", "%Y-%m-%d %H:%M:%S.%f", " "),
        ("Year,Month,Day,Hour,Minute,Second,a,b,c", "%Y,%m,%d,%H,%M,%S.%f", ","),
    ],
)
def test_stamps_over_several_columns(heading, form, delimiter, signals, lines, save):
    stamps = [dated(form)(row / 100) for row in range(300)]
    recording = read(save([heading, *lines(stamps, signals, delimiter)]))
    assert (recording.fs, recording.names) == (100, ("a", "b", "c"))
    assert_array_equal(recording.data, signals)


@pytest.mark.parametrize("fs", [30, 51.2, 60, 80, 99, 128, 256, 300, 512, 1024, 2048])
@pytest.mark.parametrize("decimals", [2, 3, 6])
def test_rounded_stamps_lose_no_row_and_add_none(fs, decimals):
    values = np.random.default_rng(2).normal(size=(6000, 2))
    recording = read({"t": (np.arange(6000) / fs).round(decimals), "a": values[:, 0]})
    if (fs, decimals) in ((99, 2),):  # no different from 100 Hz that drops one row a second
        assert any("gap" in note for note in recording.notes)
    else:
        assert recording.fs == fs
        assert_array_equal(recording.data, values[:, :1])


@pytest.mark.parametrize("jitter", [0.05, 0.2, 0.45, 2.0])
def test_jittery_stamps(jitter):
    rng = np.random.default_rng(3)
    times = np.sort(np.arange(5000) + rng.uniform(-jitter, jitter, 5000)) / 200
    data = np.column_stack([times, rng.normal(size=(5000, 2))])
    recording = read(data)
    assert recording.fs == 200
    assert_array_equal(recording.data, data[:, 1:])


def test_stamps_of_whole_seconds_with_a_gap():
    values = np.random.default_rng(4).normal(size=4000)
    kept = np.r_[37:2000, 2500:4000]
    recording = read({"time": 1.7e9 + kept // 50, "a": values[kept]})
    values[2000:2500] = np.nan
    assert recording.fs == 50
    assert_array_equal(recording.data[:, 0], values[37:])


def test_stamps_that_grow_coarse_late_in_a_file():
    times = [float(f"{t:.6g}") for t in 9800 + np.arange(40000) / 100]
    values = np.random.default_rng(5).normal(size=40000)
    assert_array_equal(read({"time": times, "a": values}).data[:, 0], values)


@given(st.sets(st.integers(1, 998), max_size=300), st.sampled_from([100, 128, 250]))
def test_lost_rows_become_missing_samples(lost, fs):
    values = np.random.default_rng(6).normal(size=(1000, 2))
    kept = sorted(set(range(1000)) - lost)
    recording = read(np.column_stack([(np.array(kept) / fs).round(6), values[kept]]))
    values[sorted(lost)] = np.nan
    assert recording.fs == fs
    assert_array_equal(recording.data, values)


@pytest.mark.parametrize("start_s", [0, 8100])
def test_single_precision_stamps(start_s):
    times = start_s + np.arange(150_000) / 1000
    data = np.column_stack([times, np.random.default_rng(5).normal(size=len(times))])
    recording = read(data.astype(np.float32))
    assert (recording.fs, len(recording.data)) == (1000, len(times))


@pytest.mark.parametrize(("step", "fs"), [(100, 100), (12500, 80)])
def test_both_xsens_clocks(step, fs, signals):
    assert read({"SampleTimeFine": 5000 + step * np.arange(300), "a": signals[:, 0]}).fs == fs


def test_a_gap_is_named_by_line(clean, save):
    (note,) = read(save(clean[:101] + clean[131:])).notes
    assert note.endswith("gap before line 102: 30 samples (0.3 s) missing")


def test_a_packet_counter_shows_gaps(signals, lines, save):
    rows = lines((np.arange(300) + 100) % 256, signals)
    recording = read(save(["packet,a,b,c", *rows[:40], *rows[43:]]), fs=64)
    signals[40:43] = np.nan
    assert_array_equal(recording.data, signals)


@pytest.mark.parametrize("heading", [[], ["sample,a,b,c"], ["time,a,b,c"]])
def test_a_counter_is_no_channel_and_no_rate(heading, signals, lines, save):
    path = save([*heading, *lines(range(1, 301), signals)])
    assert_array_equal(read(path, fs=64).data, signals)
    with pytest.raises(InputError, match="fs="):
        read(path)


def test_a_repeated_row_is_dropped(clean, signals, save):
    recording = read(save(clean[:101] + clean[100:]))
    assert_array_equal(recording.data, signals)
    assert "line 102 is repeated" in recording.notes[0]


def test_a_repeated_stamp_keeps_its_sample(clean, signals, save):
    clean[101] = clean[101].replace("1.00,", "0.99,", 1)
    recording = read(save(clean))
    assert_array_equal(recording.data, signals)
    assert "line 102 is repeated" in recording.notes[0]


def test_a_backward_stamp_is_refused_until_the_clock_is_ignored(clean, signals, save):
    path = save(clean + clean[1:])
    with pytest.raises(InputError, match=r"line 302: time_s goes backward.*ignore_clock="):
        read(path)
    assert_array_equal(read(path, fs=100, ignore_clock=True).data, np.tile(signals, (2, 1)))


@pytest.mark.parametrize("later_fs", [50, 128])
def test_a_change_of_rate_is_refused(later_fs):
    times = np.r_[np.arange(20000) / 100, 200 + np.arange(3000) / later_fs]
    with pytest.raises(InputError, match="rate departs from 100 Hz"):
        read({"time": times, "a": np.random.default_rng(7).normal(size=len(times))})


def test_an_absurd_gap_is_refused_at_once(clean, save):
    with pytest.raises(InputError, match=r"gaps pass the limit"):
        read(save([*clean, "1e12,0.1,0.2,0.3"]))


def test_a_rate_that_contradicts_the_file(clean, save):
    assert read(save(clean), fs=100.05).fs == 100.05
    with pytest.raises(InputError, match=r"fs= 200 contradicts .* 100 Hz"):
        read(save(clean), fs=200)


@pytest.mark.parametrize("fs", [0, -1, float("nan"), float("inf")])
def test_an_impossible_rate(fs, signals):
    with pytest.raises(InputError, match="fs= must be"):
        read(signals, fs=fs)


def test_a_guessed_unit_is_said_and_can_be_overruled(signals, lines, save):
    path = save(["time,a,b,c", *lines(range(0, 3000, 10), signals)])
    assert "taken as milliseconds" in read(path).notes[0]
    assert read(path, fs=1e5).notes == ()


def test_a_recording_keeps_its_start(signals, lines, save):
    assert read(save(["t,a,b,c", *lines(120 + np.arange(300) / 8, signals)])).start_s == 120


def test_faulty_sensors_are_not_taken_for_clocks():
    rng = np.random.default_rng(8)
    drifting = rng.normal(size=2000) + np.linspace(0, 300, 2000)
    stepping = np.repeat([0.0, 1.0], 1000)
    for faulty in (drifting, stepping, np.zeros(2000), np.full(2000, np.nan)):
        data = np.column_stack([faulty, rng.normal(size=2000), faulty])
        assert_array_equal(read(data, fs=100).data, data)


@pytest.mark.parametrize(
    ("step", "fs"),
    [(0.000977, 1024), (1.52588e-5, 65536), (0.003333, 300), (0.003, 1 / 0.003), (0.01, 100)],
)
def test_a_printed_step_gives_the_rate_behind_it(step, fs):
    assert rate_of_step(step) == fs
