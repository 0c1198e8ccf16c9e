"""What title blocks state, and columns and rows that are only bookkeeping."""

from datetime import datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pydependshm import InputError, read
from pydependshm.recordings.formats import delimited

TIMES = [f"{row / 40:.3f}" for row in range(300)]
STAMPS = [f"2024-05-01T10:00:{row / 40:06.3f}Z" for row in range(300)]


@pytest.mark.parametrize(
    ("title", "start"),
    [
        ("Start_time, 2024-05-01, 10:00:00.000", "2024-05-01T10:00"),
        ("#StartTime(GMT+08): 2024/05/01-18:00:00.000", "2024-05-01T18:00+08:00"),
        ("Recording start = 2024-05-01T10:00:00Z", "2024-05-01T10:00Z"),
        ("Start date: 01.05.2024\nStart time: 10:00:00\nTime zone: CEST", "2024-05-01T10:00+02:00"),
        ("Date,2024/05/01\nTime,10:00:00", "2024-05-01T10:00"),
        ("Exported: 2024-06-09 08:00\nBegin: 20240501_100000", "2024-05-01T10:00"),
        ("Calibration date: 2023-01-20 09:00\nDate: 2024-05-01", None),
        ("Start: 05/01/2024 10:00:00", None),
    ],
)
def test_the_start(title, start, signals, lines, save):
    recording = read(save([title, "time,a,b,c", *lines(TIMES, signals)]))
    assert recording.start_time == (start and datetime.fromisoformat(start))
    assert (recording.names, recording.fs) == (("a", "b", "c"), 40)


@pytest.mark.parametrize(
    ("name", "start"),
    [("20240501_095950", "10:00"), ("2024-05-01/a", "10:00"), ("20240501_1020", "10:20")],
)
def test_a_title_that_every_file_repeats_yields_to_the_path(name, start, signals, lines, save):
    path = save(["Start: 2024-05-01 10:00:00.000", *lines(TIMES, signals)], f"{name}.csv")
    assert read(path).start_time == datetime.fromisoformat(f"2024-05-01T{start}")


@pytest.mark.parametrize(
    ("heading", "delimiter"), [("time z=3 z=6 z=9", " "), ("Signal:\tz=3\tz=6\tz=9", "\t")]
)
def test_headings_may_hold_the_marks_of_a_title(heading, delimiter, signals, lines, save):
    assert read(save([heading, *lines(TIMES, signals, delimiter)])).names == ("z=3", "z=6", "z=9")


def test_a_heading_wins_over_the_title(signals, lines, save):
    assert read(save(["Sensor: ADXL355", "deck", *lines(None, signals[:, :1])]), fs=40).names == (
        "deck",
    )


def test_like_files_keep_their_own_starts(signals, lines, save, monkeypatch):
    for hour in (10, 11):
        path = save([f"Start: 2024-05-01 {hour}:00:00", "t,p,q,r", *lines(TIMES, signals)])
        assert read(path).start_time == datetime(2024, 5, 1, hour)
        monkeypatch.setattr(delimited, "find_grid", pytest.fail)


@pytest.mark.parametrize("delimiter", [" ", ","])
@pytest.mark.parametrize(
    ("title", "names"),
    [
        ("#DataSequence: Time U(+); N(+); E(+)", ("U", "N", "E")),
        ("# Columns = time, low deck, top, pier", ("low deck", "top", "pier")),
        ("Channels: U N E", ("U", "N", "E")),
        ("Channel 1: U\nChannel 2: N\nChannel 3: E", ("U", "N", "E")),
        ("# Site: Old Bridge, north, pier, top", ("ch1", "ch2", "ch3")),
        ("Operator: A. N. Other", ("ch1", "ch2", "ch3")),
    ],
)
def test_names_and_units_come_only_from_their_keys(title, names, delimiter, signals, lines, save):
    above = ["#AmplitudeUnit:  gal", "#AmplitudeMAX. E:    1.017~   -0.778", title]
    recording = read(save([*above, *lines(TIMES, signals, delimiter)]))
    assert (recording.names, recording.units, recording.notes) == (names, ("gal",) * 3, ())
    assert_array_equal(recording.data, signals)


def test_a_unit_in_the_title_is_not_the_thermometers(signals, lines, save):
    assert read(save(["Unit: g", "time,a,b,temp", *lines(TIMES, signals)])).names == ("a", "b")


def test_one_file_a_component_each_with_its_start(signals, lines, save, tmp_path):
    for index, stream in enumerate(("HNE", "HNN", "HNZ")):
        title = f"""EVENT_NAME: SIMULATED\nSTATION_CODE: DECK\nSAMPLING_INTERVAL_S: 0.025000
DATE_TIME_FIRST_SAMPLE_YYYYMMDD_HHMMSS: 20240501_10000{index}.000\nNDATA: {300 - 40 * index}
STREAM: {stream}\nUNITS: cm/s^2\nDATA_TIMESTAMP_YYYYMMDD_HHMMSS: 20240502_120000.000\nUSER5: """
        values = lines(None, signals[40 * index :, index : index + 1])
        save([title, *values], f"esm/XX.DECK..{stream}.D.20240501.095950.ASC")
    recording = read(tmp_path / "esm")
    assert (recording.names, recording.units) == (("HNE", "HNN", "HNZ"), ("cm/s2",) * 3)
    assert (recording.fs, recording.start_time) == (40, datetime(2024, 5, 1, 10, 0, 2))
    assert_array_equal(recording.data, signals[80:])


@pytest.mark.parametrize(
    ("heading", "row", "names"),
    [
        ("Time,accX,accX:valid,accY,accY_flag", "{t},{0},1,{1},0", ("accX", "accY")),
        (",result,table,_start,_time,a,b", ",,0,2024-05-01T10:00:00Z,{t},{0},{1}", ("a", "b")),
        ("name,tags,time,a,b", "deck,,{t},{0},{1}", ("a", "b")),
        ("Unnamed: 0,time,a,b", "{n},{t},{0},{1}", ("a", "b")),
        ("Time: UTC,Ch1: deck,b", "{t},{0},{1}", ("Ch1: deck", "b")),
        ("time,table,roof", "{t},{0},{1}", ("table", "roof")),
    ],
)
def test_flags_and_bookkeeping_are_no_sensors(heading, row, names, signals, save):
    rows = (row.format(*signals[n], t=t, n=n) for n, t in enumerate(STAMPS))
    recording = read(save([heading, *rows]))
    assert (recording.names, recording.fs) == (names, 40)
    assert_array_equal(recording.data, signals[:, :2])


def test_a_databases_long_answer(signals, save):
    rows = [
        f",,{index},2024-05-01T10:00:00Z,{stamp},{value},a{index},deck"
        for index in range(3)
        for stamp, value in zip(STAMPS, signals[:, index], strict=True)
    ]
    recording = read(save([",result,table,_start,_time,_value,_field,_measurement", *rows]))
    assert (recording.names, recording.fs) == (("a0", "a1", "a2"), 40)
    assert_array_equal(recording.data, signals)


@pytest.mark.parametrize(
    "extra",
    [12.5 + np.arange(80) / 160, [3.0125], 5 + np.arange(400) / 80],
    ids=["quarters", "one half", "a sixth of the record"],
)
def test_a_solvers_substeps_are_not_samples(extra, motion, save):
    even = np.arange(1, 1201) / 40
    times = np.unique(np.r_[even, extra].round(9))
    rows = [" ".join(f"{cell:g}" for cell in row) for row in np.c_[times, motion(times)]]
    recording = read(save(rows))
    assert recording.fs == 40
    assert_allclose(recording.data, motion(even), atol=1e-5)
    assert "shorter steps" in recording.notes[0]


def test_substeps_do_not_bridge_a_later_gap(motion, save):
    times = np.unique(np.r_[np.arange(17000) / 40, 3.0125, 500 + np.arange(50) / 40])
    with pytest.raises(InputError, match="line 17002: column 1 jumps"):
        read(
            save(
                [f"{time:.4f} {a:.3f}" for time, (a,) in zip(times, motion(times, 1), strict=True)]
            )
        )


@pytest.mark.parametrize(
    "heading", ["_time,_value,_field,_measurement", "_TIME,_VALUE,_FIELD,_MEASUREMENT"]
)
def test_one_mistyped_tag_renames_no_channel(heading, signals, save):
    rows = [
        f"2024-05-01T10:00:{row / 10:04.1f}Z,{value},{name},deck"
        for name, values in zip("abc", signals.T, strict=True)
        for row, value in enumerate(values)
    ]
    recording = read(save([heading, *rows, "2024-05-01T10:00:30.0Z,1,a,Deck"]))
    assert recording.names == ("a", "b", "c")
    assert_array_equal(recording.data, signals)


def test_a_start_is_in_the_zone_of_the_column_that_gives_it(signals, lines, save):
    stamps = [
        f"2024-05-01 19:00:{n / 10:04.1f},2024-05-01 10:00:{n / 10:04.1f}" for n in range(300)
    ]
    path = save(["Local time,Time (UTC),a,b,c", *lines(stamps, signals)])
    assert read(path, timezone="Asia/Tokyo").start_time.isoformat() == "2024-05-01T19:00:00+09:00"
