"""Choosing, matching, merging and writing channels."""

import csv

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal

from pydependshm import InputError, read
from pydependshm.recordings.channels.matching import match_channels
from pydependshm.recordings.read import open_stream
from pydependshm.recordings.writing import csv_writer
from tests.recordings.streams import open_streams

NO_UNITS = (None,) * 3


@pytest.fixture
def station(signals):
    frame = pd.DataFrame(signals, columns=["deck 1 (g)", "deck 2 (g)", "pier"])
    frame["WindSpeed"] = signals[:, 0] ** 2
    frame["air [°C]"] = 11.5
    frame["aux"] = np.where(np.arange(300) % 50, np.nan, 3.0)
    frame["T"] = np.repeat(signals[:15, 0], 20)
    return frame


def test_weather_is_left_out_and_named(station):
    recording = read(station, fs=100)
    assert recording.names == ("deck 1", "deck 2", "pier")
    assert "WindSpeed, air, aux, T" in recording.notes[0]


def test_slow_channels_on_longer_rows(signals, lines, save):
    rows = [row + ",11.5" * (i % 20 == 0) for i, row in enumerate(lines(None, signals))]
    assert_array_equal(read(save(["a,b,c,T", *rows]), fs=100).data, signals)


def test_accelerometers_named_after_a_wind_tower_are_kept(signals):
    names = ("wind_tower_1", "wind_tower_2", "base")
    assert read(pd.DataFrame(signals, columns=names), fs=100).names == names


@pytest.mark.parametrize(
    ("channels", "names"),
    [
        ("DECK*", ("deck 1", "deck 2")),
        ("pier, deck 2 (g)", ("pier", "deck 2")),
        (["air", "deck [!2]"], ("air", "deck 1")),
    ],
)
def test_channels_by_name_or_pattern(channels, names, station):
    assert read(station, fs=100, channels=channels).names == names


def test_a_pattern_that_matches_nothing(station):
    with pytest.raises(InputError, match="'tower'; it has deck 1, deck 2, pier"):
        read(station, fs=100, channels="pier,tower")


def test_matching_by_name_converts_and_finds_the_way_back(signals):
    frame = pd.DataFrame(signals, columns=["PIER (mg)", "spare", "Deck_1 [g]"])
    matched = match_channels(open_stream(frame, fs=1), ["deck 1", "deck 2", "pier"], ["m/s2"] * 3)
    ((raw, block),) = matched.paired_blocks(1000)
    assert_allclose(block, signals[:, [2, 1, 0]] * [9.80665, np.nan, 9.80665e-3])
    block[:, 1], block[:10, 0] = 5.0, 9.80665
    signals[:10, 2] = 1.0
    assert matched.restored_names == ("PIER", "spare", "Deck_1", "deck 2")
    assert_array_equal(matched.restore(raw, block), np.column_stack([signals, np.full(300, 5.0)]))
    assert all(word in " ".join(matched.notes) for word in ("converted", "deck 2", "spare"))


def test_the_baseline_calls_back_a_channel_that_was_left_out(station):
    matched = match_channels(open_stream(station, fs=1), ["pier", "WindSpeed"], [None, None])
    assert_array_equal(matched.load().data, station[["pier", "WindSpeed"]])
    assert "WindSpeed" not in " ".join(matched.notes)


def test_channels_without_names_match_by_position_only_if_the_count_is_right(signals):
    stream = open_stream(signals, fs=1)
    assert_array_equal(match_channels(stream, "abc", NO_UNITS).load().data, signals)
    for names in (["ch1", "ch2"], ["ch1", "ch2", "ch3", "ch4"], ["a", "b"]):
        with pytest.raises(InputError, match=f"3 channels, but the baseline has {len(names)}"):
            match_channels(stream, names, [None] * len(names))


def test_another_structure_is_refused(station):
    with pytest.raises(InputError, match="none of its channels"):
        match_channels(open_stream(station, fs=1), "abc", NO_UNITS)


@pytest.fixture
def node(signals, lines, save):
    def write(name, column, rows=range(300), start_s=1.7e9, fs=10):
        stamps = [f"{start_s + row / fs:.4f}" for row in rows]
        return save(["time,acc", *lines(stamps, signals[rows, column : column + 1])], name)

    return write


def test_nodes_merge_on_their_clocks(node, signals, tmp_path):
    paths = [
        node("run/n1_20240501_1200.csv", 0),
        node("run/n2_20240501_1200.csv", 1, [*range(7, 100), *range(110, 300)]),
        node("run/n10_20240501_1200.csv", 2, range(3, 295)),
    ]
    signals[100:110, 1] = np.nan
    for source in (paths, tmp_path / "run"):
        recording = read(source)
        assert recording.names == ("n1", "n2", "n10")
        assert_array_equal(recording.data, signals[7:295])


def test_a_node_that_dies_or_joins_late_is_missing(node, signals):
    paths = [node("a.csv", 0), node("b.csv", 1, range(120)), node("c.csv", 2, range(150, 300))]
    signals[120:, 1] = signals[:150, 2] = np.nan
    assert_array_equal(read(paths).data, signals)


def test_clocks_that_cannot_be_aligned(node):
    with pytest.raises(InputError, match=r"cannot be aligned.*starts after"):
        read([node("a.csv", 0), node("b.csv", 1, start_s=1.8e9)])


def test_files_side_by_side_merge_only_if_they_are_one_recording(node, clean, save):
    nodes = [node("a.csv", 0), node("b.csv", 1)]
    assert [stream.names for stream in open_streams(nodes)] == [("a", "b")]
    assert len(open_streams(nodes, names=["a", "b", "c"])) == 1
    days = [save(clean, "monday.csv"), save(clean, "tuesday.csv")]
    assert len(open_streams(days)) == len(open_streams(days, names=["a", "b", "c"])) == 2


def test_a_folder_of_whole_recordings_is_not_merged(signals, tmp_path):
    for day in ("monday", "tuesday"):
        np.save(tmp_path / day, np.tile(signals, 2))
    with pytest.raises(InputError, match="one by one"):
        read(tmp_path, fs=100)


def write(path, names, data, fs=100.0, start_s=0.0):
    with csv_writer(path, names, fs, start_s) as writer:
        for block in np.array_split(data, 3):
            writer.write(block)
    return path


@pytest.mark.parametrize(
    "names",
    [("=1+1", "-x", "@b"), ('a,"b"', "c;d", "Süd"), ("1", "2", "3"), ("1.5", "3.0", "4.5")],
)
def test_names_survive_and_stay_text(names, signals, tmp_path):
    path = write(tmp_path / "out.csv", names, signals, fs=120.0048, start_s=30)
    heading = next(csv.reader(path.read_text("utf-8").splitlines()))
    assert not any(cell.startswith(("=", "-", "@")) for cell in heading)
    recording = read(path)
    assert (recording.names, recording.fs, recording.start_s) == (names, 120.0048, 30)


@settings(max_examples=15)
@given(arrays(np.float64, (30, 2), elements=st.floats(-900, 900) | st.just(np.nan)))
def test_written_values_read_back_bit_for_bit(tmp_path_factory, data):
    path = write(tmp_path_factory.getbasetemp() / "bits.csv", ("a (g)", "b (g)"), data)
    assert_array_equal(np.genfromtxt(path, delimiter=",", skip_header=1)[:, 1:], data)
    assert_array_equal(read(path).data, data)


def test_a_failure_leaves_the_earlier_file(signals, tmp_path):
    path = write(tmp_path / "out.csv", "abc", signals)
    with pytest.raises(KeyboardInterrupt), csv_writer(path, "abc", 100) as writer:
        writer.write(signals[:5])
        raise KeyboardInterrupt
    assert_array_equal(read(path).data, signals)
    assert list(tmp_path.iterdir()) == [path]
