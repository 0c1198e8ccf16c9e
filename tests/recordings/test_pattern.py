"""The user's pattern settles which files are one recording, where the guess cannot."""

import shutil
from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pydependshm import InputError, read, repair, status
from pydependshm.recordings.options import ReadOptions
from pydependshm.structures import ShearFrame, simulate
from tests.recordings.streams import open_streams

TIMES = [datetime(2024, 5, 1, 23, 40) + timedelta(minutes=10 * step) for step in range(3)]


def opened(folder, pattern, **more):
    return open_streams([folder], ReadOptions(pattern=pattern), **more)


@pytest.mark.parametrize(
    ("form", "pattern"),
    [
        ("{node}_{time:%Y%m%d_%H%M%S}", "{sensor}_{time}.csv"),
        ("{time:%Y/%m/%d/%H%M%S}_{node}", "{time}_{sensor}"),
        ("{time:%d%m%y}/{node}x{time:%H%M%S}", "{time:%d%m%y}/{sensor}x{time:%H%M%S}.csv"),
        ("{count}-{node}", "{run}-{sensor}.csv"),
        ("{node}/{count}/data", "{sensor}/{run}/*.csv"),
    ],
)
@pytest.mark.parametrize("packed", [False, True])
def test_wide_files_with_the_same_headings(form, pattern, packed, logged, motion, tmp_path):
    for count, time in enumerate(TIMES):
        for node in (1, 2):
            name = form.format(
                node=f"pier_{node}", time=time + timedelta(seconds=node), count=count
            )
            logged(f"in/{name}.csv", columns=range(4)[:: 3 - 2 * node], heading="a,b,c,d")
    logged("in/calibration.txt")
    folder = tmp_path / "in"
    streams = opened(shutil.make_archive(folder, "zip", folder) if packed else folder, pattern)
    names = tuple(f"pier_{node}.{channel}" for node in (1, 2) for channel in "abcd")
    assert [stream.names for stream in streams] == [names] * 3
    assert len({stream.output_name for stream in streams}) == 3
    true = motion(np.arange(200) / 40)
    assert_allclose(streams[2].load().data, np.c_[true, true[:, ::-1]], atol=1e-5)
    assert any("not read: calibration.txt" in note for note in streams[0].notes)
    if "{time" in pattern:
        assert [s.start_time - timedelta(seconds=1) for s in streams] == TIMES


def test_files_that_the_guess_merges_can_be_kept_apart(logged, tmp_path):
    for place in ("north", "south", "west"):
        logged(f"{place}.csv", None, range(3), "x,y,z")
    assert len(open_streams([tmp_path])) == 1
    assert [stream.names for stream in opened(tmp_path, "*th.csv")] == [("x", "y", "z")] * 2
    assert read(tmp_path, pattern="{sensor}th.csv").names[2:4] == ("nor.z", "sou.x")


def test_a_lone_file_keeps_its_sensors_name(logged, tmp_path):
    for node, time in (("a", TIMES[0]), ("b", TIMES[0]), ("b", TIMES[1])):
        logged(f"{node}_{time:%Y%m%d%H%M}.csv", time, [0], "acc")
    for names in (None, ("a", "b")):
        streams = opened(tmp_path, "{sensor}_{time}.csv", names=names)
        assert [stream.names for stream in streams] == [("a", "b"), ("b",)]


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        ("{node}.csv", r"pattern= takes .*\{sensor\}"),
        ("{sensor.csv", "pattern= takes"),
        ("{sensor}.dat", r"does not match pattern= '\{sensor\}.dat'"),
        ("{sensor}_{time}.csv", "01-05-2024 is no clear time; give its form"),
        ("*_{sensor}.csv", "a sensor has two files"),
        ("{sensor}_*.csv", "the clocks cannot be aligned"),
    ],
)
def test_a_pattern_that_does_not_fit_says_why(pattern, cause, logged, tmp_path):
    logged("a_01-05-2024.csv", TIMES[0])
    logged("b_01-05-2024.csv", TIMES[0 if "two files" in cause else 1])
    with pytest.raises(InputError, match=cause):
        opened(tmp_path, pattern)


def test_every_command_takes_the_pattern(dependshm, tmp_path):
    frame, form = ShearFrame(4), "{run}/{sensor}.npy"
    for run, seconds in (("healthy", 200), ("later", 30)):
        data = simulate(frame, seconds, 40, seed=seconds).data
        (folder := tmp_path / run / "1").mkdir(parents=True)
        np.save(folder / "low.npy", data[:, :2])
        np.save(folder / "tilt.npy", data[:, 2:])  # the guess takes this for another kind of sensor
    options, stored = ("--fs", 40, "--pattern", form, "--json"), tmp_path / "b"
    assert (
        dependshm("learn", tmp_path / "healthy", "--window", 30, "-o", stored, *options).code == 0
    )
    names = ["low.ch1", "low.ch2", "tilt.ch1", "tilt.ch2"]
    (checked,) = dependshm("check", stored, tmp_path / "later", *options).json["rounds"]
    assert [sensor["name"] for sensor in checked["sensors"]] == names
    assert list(repair(stored, tmp_path / "later", fs=40, pattern=form).names) == names
    once = ("--history", tmp_path / "h", "--once", "--settle", 0, "--silence", 0)
    assert dependshm("watch", stored, tmp_path / "later", *once, *options).code == 0
    assert status(tmp_path / "h").rounds == 1
