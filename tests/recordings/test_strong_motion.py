import io
import zipfile
from datetime import UTC, datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pydependshm import InputError, read
from pydependshm.recordings.read import open_stream, open_streams

VALUES = (np.random.default_rng(1).normal(size=(403, 3)) * 30).round(3)
START = "Start time:  6/24/21, 00:15: 7.5 UTC (GPS)"


def wrap(values, form, count):
    return [
        "".join(map(form.format, values[at : at + count])) for at in range(0, len(values), count)
    ]


def header(channel, station_channel, start, place):
    return [
        f"12345-X0001-21175.02     {start}",
        "Station No. 12345   37.691N, 122.099W",
        f"Chan {channel:2}:  90 Deg (Sta Chn: {station_channel:2})   Location: {place}",
    ]


def numbers_block(rows):
    return [*wrap([1] * 100, "{:5}", 16), *wrap([-999.0] * rows, "{:10.5f}", 8)]


def volume_2(values, channel=1, station_channel=1, start=START, place="Deck", old=False):
    units = ".  (UNITS: CM/SEC/SEC)" if old else ", in cm/sec2. (8f10.5)"
    lines = [
        f"Corrected accelerogram   12345-X0001-21175.02   Chan {channel:2}:  90 Deg   from",
        "Uncorrected Accelerogram Data             Processed: 06/23/21",
        *["An earthquake"] * 2,
        *header(channel, station_channel, start, place),
        *[""] * 18,
        *numbers_block(100),
        f" {len(values):5} points of accel data equally spaced at  .010 sec{units}",
        *wrap(values, "{:10.5f}", 8),
        f" {len(values):5} points of veloc data equally spaced at  .010 sec, in cm/sec. (8f10.5)",
        *wrap(values / 7, "{:10.5f}", 8),
        f"/&  ----------  End of data for channel {channel}  ----------",
    ]
    text = "\r\n".join(lines) + "\r\n"
    return text.upper() if old else text


def volume_1(values, channel, film_times=None):
    lines = [
        "Uncorrected Accelerogram Data             Processed: 06/23/21",
        *["An earthquake"] * 2,
        *header(channel, channel, START, "Roof"),
        *[""] * 4,
        f"No. of Points = {len(values):6}",
        "Units of Uncor Accel are sec and g" + ("." if film_times is None else "/10."),
        "",
        *numbers_block(50),
    ]
    if film_times is None:
        stated = "Accelerogram points at 200 pts/sec in units of g.       Format: (8f9.6)"
        lines += [f" {len(values):5} {stated}", *wrap(values, "{:9.6f}", 8)]
    else:
        lines += wrap(np.column_stack([film_times, values]).ravel(), "{:7.3f}", 10)
    return "\n".join([*lines, "/&  ----------  End of Data for Station Channel  ----------\n"])


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def event(start=START, old=False):
    return {
        "chan001.v2": volume_2(VALUES[:, 0], 1, 1, start, "Bent 3: Grnd Level", old),
        "chan006.v2": volume_2(VALUES[:, 1], 2, 6, start, old=old),
        "chan024.v2": volume_2(VALUES[:, 2], 1, 24, start, old=old),
        "chan001.v1": volume_1(VALUES[:, 0] / 981, 1),
        "chan001.v3": "Response and Fourier amplitude spectra (68 periods)",
        "ReadMe.txt": "Channel 6 was reprocessed",
        "station.txt": "A bridge",
    }


@pytest.mark.parametrize("old", [False, True])
@pytest.mark.parametrize("form", ["zip", "nested", "one file"])
def test_csmip_volume_2(form, old, save):
    members = event(old=old)
    content = {
        "zip": zipped(members),
        "nested": zipped({"order/station.zip": zipped(members)}),
        "one file": "".join(list(members.values())[:3]),
    }[form]
    stream = open_stream(save(content, "event.dat"))
    assert_array_equal(stream.load().data, VALUES)
    assert (stream.fs, stream.names) == (100, ("chan1", "chan6", "chan24"))
    assert (stream.units, stream.directions) == (("cm/s2",) * 3, ("90 deg",) * 3)
    assert stream.start_time == datetime(2021, 6, 24, 0, 15, 7, 500000, UTC)
    assert (stream.triggered, stream.on_ground) == (True, ("chan1",))


def test_events_are_recordings_each(save, tmp_path):
    save(zipped(event()), "station/b.zip")
    save(zipped(event("Trigger time: 12/16/82, 06:53:XX.X UTC")), "station/a.zip")
    streams = open_streams([tmp_path / "station"])
    assert [(s.output_name, s.start_time.year) for s in streams] == [("a", 1982), ("b", 2021)]
    assert streams[0].names == streams[1].names


def test_csmip_volume_1(save):
    values = (VALUES / 981).round(6)
    recording = read(save("".join(volume_1(values[:, i], i + 1) for i in range(3)), "a.v1"))
    assert_array_equal(recording.data, values)
    assert (recording.fs, recording.units[0]) == (200, "g")


def test_digitised_film_is_put_on_an_even_clock(save):
    times = np.cumsum(np.r_[0, np.random.default_rng(2).integers(2, 9, 600)]) / 1000
    recording = read(save(volume_1(np.sin(9 * times), 1, times), "a.raw"))
    ticks = np.arange(len(recording.data)) / recording.fs
    assert_allclose(recording.data[:, 0], np.sin(9 * ticks) / 10, atol=2e-3)
    assert ticks[-1] == pytest.approx(times[-1], abs=0.005)


def test_a_cut_record_keeps_its_whole_values_and_a_broken_one_is_named(save):
    text = volume_2(VALUES[:, 0])
    recording = read(save(text[: text.index("points of veloc") - 1004]))
    assert_array_equal(recording.data, VALUES[: len(recording.data), :1])
    assert "truncated" in recording.notes[0]
    with pytest.raises(InputError, match=r"line 47: '\*+' is not a number"):
        read(save(text.replace(f"{VALUES[3, 0]:10.5f}", "*" * 10)))


def peer(values, component="UP", size="NPTS=  {}, DT=   0.0100 SEC", unit="G", quake="Quake"):
    title = [
        "A DATABASE",
        f"{quake}, 1/1/2024, Midspan, {component}",
        f"TIME SERIES IN UNITS OF {unit}",
    ]
    return [*title, size.format(len(values)), *wrap(values, "{:15.7E}", 5)]


@pytest.mark.parametrize(
    "size", ["NPTS=  {}, DT=   0.0100 SEC", "NPTS= {}, DT= .01000 SEC", "{}    0.0100    NPTS, DT"]
)
def test_peer(size, save):
    recording = read(save(peer(VALUES[:, 0], size=size), "a.AT2"))
    assert_array_equal(recording.data, VALUES[:, :1])
    assert (recording.fs, recording.units, recording.triggered) == (100, ("g",), True)


def test_peer_components_go_together_and_events_apart(save, tmp_path):
    for quake in ("one", "two"):
        for index, component in enumerate(["180", "270", "UP"]):
            name = f"peer/{quake}-{component}"
            save(peer(VALUES[:, index], component, quake=quake), f"{name}.AT2")
            save(peer(VALUES[:, index], component, unit="CM/S", quake=quake), f"{name}.VT2")
    streams = open_streams([tmp_path / "peer"])
    assert [stream.names for stream in streams] == [("180", "270", "UP")] * 2
    assert_array_equal(streams[1].load().data, VALUES)
    assert read(tmp_path / "peer/one-UP.VT2").units == ("cm/s",)


def test_more_values_than_stated_are_refused(save):
    with pytest.raises(InputError, match="states 300 samples but holds 403"):
        read(save(peer(VALUES[:, 0], size="NPTS= 300, DT= .01 SEC")))


def test_measured_peaks_are_those_that_the_headers_state(measured):
    for path in (measured / "formats/csmip_1982.zip", *measured.glob("earthquakes/*/nc73821036*")):
        with zipfile.ZipFile(path) as archive:
            texts = [archive.read(n).lower() for n in archive.namelist() if n[-2:] in ("v2", "V2")]
        peaks = [float(text.partition(b"peak acceleration =")[2].split()[0]) for text in texts]
        assert_allclose(np.abs(read(path).data).max(axis=0), np.abs(peaks), atol=1e-3)
