"""Files from real instruments, each against its format's reference reader."""

import warnings

import h5py
import lvm_read
import numpy as np
import pandas as pd
import pytest
import pyuff
from nptdms import TdmsFile
from numpy.testing import assert_array_equal

from pydependshm import read


@pytest.mark.parametrize(
    "name",
    [
        "short",
        "with_comments",
        "with_empty_fields",
        "multi_time_column",
        "long_single_header_multi_ch",
    ],
)
def test_labview(name, measured):
    path = measured / "formats" / f"{name}.lvm"
    reference = lvm_read.read_str(path.read_bytes().decode("cp1252"))[0]
    headings = reference["Channel names"]
    is_timed = headings[0] == "X_Value" and reference["data"].shape[1] >= len(headings) - 1
    headings = headings if is_timed else [name for name in headings if name != "X_Value"]
    columns = [i for i, name in enumerate(headings) if name not in ("X_Value", "Comment")]
    recording = read(path, channels="*")
    assert_array_equal(recording.data, reference["data"][:, columns])
    assert recording.fs == pytest.approx(1 / reference["Delta_X"][0], rel=5e-4)


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("Sample_UFF58b_bin", "Pa"),
        ("binary8byte", "g"),
        ("four_channels", "m/s2"),
        ("time-history-not-all-columns-filled", "m/s²"),
    ],
)
def test_universal_files(name, unit, measured):
    path = measured / "formats" / f"{name}.uff"
    sets = np.atleast_1d(pyuff.UFF(str(path)).read_sets())
    recording = read(path)
    assert_array_equal(recording.data.T, [dataset["data"] for dataset in sets])
    assert recording.fs == pytest.approx(1 / sets[0]["abscissa_inc"], rel=1e-5)
    assert set(recording.units) == {unit}


@pytest.mark.parametrize(
    ("name", "fs"),
    [("formats/big_endian", 1000), ("formats/raw1", 50000), ("wind_tower/tower", 30)],
)
def test_tdms(name, fs, measured):
    channels = TdmsFile.read(measured / f"{name}.tdms").groups()[0].channels()
    recording = read(measured / f"{name}.tdms")
    assert_array_equal(recording.data.T, [channel[:] for channel in channels])
    assert (recording.fs, recording.names) == (fs, tuple(channel.name for channel in channels))
    assert recording.notes == ()


@pytest.mark.parametrize("name", ["gaps", "two_channels"])
def test_miniseed(name, measured):
    with warnings.catch_warnings(action="ignore"):
        obspy = pytest.importorskip("obspy")
    traces = obspy.read(measured / "formats" / f"{name}.mseed").merge()
    recording = read(measured / "formats" / f"{name}.mseed")
    assert_array_equal(recording.data.T, [np.ma.filled(t.data * 1.0, np.nan) for t in traces])
    assert (recording.fs, recording.names) == (200, tuple(trace.id for trace in traces))


def test_matlab_73(measured):
    with h5py.File(measured / "formats/v73.mat") as file:
        assert_array_equal(read(measured / "formats/v73.mat", fs=1).data.T, file["VIB"])


def test_campbell(measured):
    reference = pd.read_csv(measured / "formats/toa5.dat", skiprows=[0, 2, 3]).iloc[:, 2:]
    recording = read(measured / "formats/toa5.dat")
    assert_array_equal(recording.data, reference)
    assert (recording.fs, recording.names) == (1 / 3600, tuple(reference))


def test_catman(measured):
    path = measured / "formats/catman.txt"
    options = {"encoding": "cp1252", "decimal": ","}
    reference = pd.read_table(path, skiprows=[*range(8), *range(9, 37)], index_col=False, **options)
    reference = reference.filter(regex="^(?!Zeit)").replace(-1000000, np.nan)
    recording = read(path)
    assert_array_equal(recording.data, reference)
    assert (recording.fs, recording.names, recording.units[0]) == (10, tuple(reference), "µm/m")


@pytest.mark.parametrize("node", [1, 2, 3])
def test_bridge_nodes(node, measured):
    times, values = np.loadtxt(measured / f"formats/node{node}.CSV", delimiter=",").T
    recording = read(measured / f"formats/node{node}.CSV")
    present = np.flatnonzero(~np.isnan(recording.data[:, 0]))
    assert_array_equal(recording.data[present, 0], values[1:])
    assert np.abs(present - times[1:] * recording.fs).max() < 2


def test_bridge_nodes_have_no_common_clock(measured):
    recording = read(sorted((measured / "formats").glob("node?.CSV")))
    assert recording.names == ("node1", "node2", "node3")
    assert any("cannot be aligned" in note for note in recording.notes)


def test_plain_arrays(measured):
    for path in (measured / "heritage_court").glob("*.asc"):
        assert_array_equal(read(path, fs=40).data, np.loadtxt(path))
    path = measured / "palisaden/ambient.npy"
    assert_array_equal(read(path, fs=100).data, np.load(path))


def test_xsens_files_merge(measured):
    paths = sorted((measured / "wireless_frame").iterdir())
    reference = np.hstack([np.loadtxt(p, delimiter=",", skiprows=8)[:, 5:8] for p in paths])
    reference[0] = np.nan
    recording = read(measured / "wireless_frame")
    assert_array_equal(recording.data, reference)
    assert recording.fs == pytest.approx(120, rel=1e-4)
    assert recording.names[2:4] == ("floor0.Acc_Z", "floor1.Acc_X")
