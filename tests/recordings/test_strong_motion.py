import io
import re
import zipfile
from datetime import UTC, datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pydependshm import InputError, read
from pydependshm.recordings.read import open_stream
from pydependshm.structures import ShearFrame, simulate
from tests.recordings.streams import open_streams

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


def test_a_csmip_field_is_as_wide_as_its_decimal_points_show(save):
    text = volume_2(VALUES[:, 0], old=True).partition("CM/SEC/SEC)\r\n")[0] + "G)\n"
    for width in (8, 9, 12):
        lines = wrap(VALUES[:, 0] / 100, f"{{:{width}.5f}}", 8)
        assert_allclose(read(save(text + "\n".join(lines) + "\n")).data, VALUES[:, :1] / 100)
    with pytest.raises(InputError, match="more samples than the header states"):
        read(save(text.replace(" 403 P", " 392 P") + "\n".join(lines) + "\n"))


def placed(count, unset, values):
    return [values.get(index, unset) for index in range(count)]


def cosmos(values, channel, quantity="acceleration", unit="cm/sec2"):
    title = [f"Corrected {quantity}    (Format v01.20 with 13 text lines)", *["Quake"] * 3]
    title += ["Statn No: 01-12345  Code:CE-12345", "", "Recorder: Etna  s/n 12", ""]
    title += [f"Sta Chan {channel}: 90 deg (Rcrdr Chan  1) Location: Roof", *[""] * 4]
    when = {39: 2021, 41: 6, 42: 24, 43: 0, 44: 15, 45: 5}
    return [
        *title,
        " 100 Integer-header values follow on  10 lines, Format= (10I8)",
        *wrap(placed(100, -999, when), "{:8}", 10),
        " 100 Real-header values follow on  20 lines, Format =(5F15.6)",
        *wrap(placed(100, -999, {29: 7.5, 33: 0.005, 61: 10}), "{:15.6f}", 5),
        '   1 Comment line(s) follow, each starting with a "|":',
        "| 12 points of interest",
        f"  {len(values)} {quantity} pts, approx 4 secs, units={unit}(04),Format=(6E13.6)",
        *wrap(values, "{:13.6E}", 6),
        "End-of-data for Chan 1",
    ]


def geonet(values, component):
    title = ["Corrected accelerogram 20210624_001500_ABCD_21 GNS Science", "Site ABCD   42 37 10S"]
    title += [*["Quake"] * 10, f"Component {component}  Longitudinal Axis", *["peak"] * 3]
    when = {8: 2021, 9: 6, 18: 24, 19: 0, 38: 15, 39: 8000, 31: 50}
    integers = placed(40, 0, {**when, 33: len(values), 34: len(values)})
    header = [*title, *wrap(integers, "{:8}", 10), *wrap(placed(60, 0, {25: 0.01}), "{:8.4f}", 10)]
    return [*header, *wrap(values, "{:8.3f}", 10), *wrap(values / 7, "{:8.3f}", 10)]


def smc(values, sensor, times=None):
    fields = values if times is None else np.c_[times, values].ravel()
    when = {1: 2021, 2: 175, 3: 0, 4: 15, 5: 7, 6: 500}
    return [
        "2 CORRECTED ACCELEROGRAM",
        *["*"] * 4,
        "station = A dam, crest           component=     up",
        *["*"] * 5,
        *wrap(placed(48, -32768, {**when, 8: sensor, 15: 2, 16: len(fields)}), "{:10}", 8),
        *wrap(placed(50, 1.7e38, {1: 100} if times is None else {}), "{:15.7E}", 5),
        *["|a comment"] * 2,
        *(re.sub(r"E(.)0", r"E\1", line) for line in wrap(fields, "{:11.4E}", 8)),
    ]


@pytest.mark.parametrize(
    ("write", "names", "unit"),
    [
        (lambda i: cosmos(VALUES[:, i], i + 4), ("chan4", "chan5", "chan6"), "cm/s2"),
        (lambda i: smc(VALUES[:, i], i + 4), ("chan4", "chan5", "chan6"), "cm/s2"),
        (
            lambda i: geonet(VALUES[:, i], ("N28W", "S62W", "Up")[i]),
            ("ABCD_21.N28W", "ABCD_21.S62W", "ABCD_21.Up"),
            "mm/s2",
        ),
    ],
    ids=["cosmos", "smc", "geonet"],
)
def test_other_networks(write, names, unit, save):
    texts = {f"{index}.txt": "\n".join(write(index)) + "\n" for index in range(3)}
    for content in (zipped(texts), "".join(texts.values())):
        recording = read(save(content))
        assert_allclose(recording.data, VALUES, rtol=1e-4)
        assert (recording.fs, recording.names, recording.units[0]) == (100, names, unit)
        assert recording.start_time == datetime(2021, 6, 24, 0, 15, 7, 500000, UTC)
        assert (recording.triggered, recording.notes) == (True, ())
    with pytest.raises(InputError, match=r"line \d+: the header ends after"):
        read(save(write(0)[:17]))


def test_velocities_beside_accelerations_are_left_out(save):
    recording = read(save(cosmos(VALUES[:, 0], 1) + cosmos(VALUES[:, 1], 1, "velocity", "cm/sec")))
    assert_allclose(recording.data, VALUES[:, :1])
    assert "chan1.velocity" in recording.notes[0]


def test_an_smc_record_from_film(save):
    times = np.cumsum(np.r_[0, np.random.default_rng(2).integers(2, 9, 600)]) / 1000
    recording = read(save(smc(np.sin(9 * times), 1, times)))
    assert_allclose(
        recording.data[:, 0], np.sin(9 * np.arange(len(recording.data)) / 200), atol=1e-2
    )


QUAKE = simulate(ShearFrame(6), 30, 100, load="earthquake", seed=3).data
QUAKE = (QUAKE * 50 / np.abs(QUAKE).max()).round(4)


def two_recorders(starts, late_rows, second=QUAKE):
    members = {}
    for channel in range(6):
        values = second[late_rows:, channel] if channel % 2 else QUAKE[:, channel]
        start = f"Start time:  7/07/10, {starts[channel % 2]}"
        members[f"CHAN{channel + 1:03}.V2"] = volume_2(values, channel // 2 + 1, channel + 1, start)
    return members


@pytest.mark.parametrize("late_rows", [0, 170])
@pytest.mark.parametrize(
    "starts",
    [
        ("17:35:07.3(*LoQ*)", "18:21:59.1(*LoQ*)"),
        ("23:53:54.6 UTC", "23:54 GMT (*LoQ*)"),
        ("23:53:54.6 UTC (GPS)", "23:53:XX.X UTC"),
        ("23:53:54.6 UTC (GPS)", "03:00:00.0 UTC (GPS)"),
        ("23:53:54.6 UTC (GPS)", "unknown"),
    ],
)
def test_recorders_with_poor_clocks_are_aligned_by_their_samples(starts, late_rows, save):
    (stream,) = open_streams([save(zipped(two_recorders(starts, late_rows)), "event.zip")])
    said = re.search(r"by the samples, it started (\S+) s after chan1", " ".join(stream.notes))
    rows = round(100 * float(said[1]))
    assert abs(rows - late_rows) <= (15 if late_rows else 0)
    data = stream.load().data
    assert stream.names == tuple(f"chan{number}" for number in range(1, 7))
    assert_array_equal(data[:, 0], QUAKE[rows:, 0][: len(data)])
    assert_array_equal(data[:, 1], QUAKE[late_rows:, 1][: len(data)])


def test_exact_clocks_are_believed_in_any_zone(save):
    members = two_recorders(("23:53:54.6 UTC (GPS)", "16:53:56.3 PDT"), 170)
    recording = read(save(zipped(members), "event.zip"))
    assert_array_equal(recording.data, QUAKE[170:])
    assert not any("samples" in note for note in recording.notes)


def test_samples_that_do_not_tell_the_start_say_so(save, tmp_path):
    noise = np.random.default_rng(0).normal(size=QUAKE.shape).round(4)
    for name, text in two_recorders(("17:35 GMT", "19:02 GMT"), 0, noise).items():
        save(text, f"event/{name}")
    recording = read(tmp_path / "event")
    assert_array_equal(recording.data[:, :2], np.c_[QUAKE[:, 0], noise[:, 1]])
    assert "nor do the samples" in recording.notes[0]


def test_a_zip_of_several_events_keeps_them_apart(save):
    members = {}
    for name, starts in (
        ("a", ("10:00:30.0 UTC", "10:00 GMT")),
        ("b", ("11:00:30.0 UTC", "11:01 GMT")),
    ):
        members |= {name + key: text for key, text in two_recorders(starts, 0).items()}
    streams = open_streams([save(zipped(members), "order.zip")])
    assert [(s.start_time.hour, s.samples, len(s.names)) for s in streams] == [
        (hour, 3000, 6) for hour in (10, 11)
    ]
