"""An application in TinyOS's usual style, from its source to a run."""

import struct
from pathlib import Path

import pytest

from pydependshm.emulator import Network, SerialPacket, load_hardware
from pydependshm.emulator.firmware import NescProgram, build_application

TOUR = Path(__file__).with_name("tour")
pytestmark = pytest.mark.usefixtures("nesc")


@pytest.fixture(scope="module")
def tour(nesc):
    library, packets, air = build_application(TOUR), [], []
    exact = {"accelerometers.lis3l02dq.noise_mg": 0, "clock.drift_ppm": 0, "clock.wander_ppm": 0}
    network = Network(hardware=load_hardware().changed(exact), time_sync=False)
    motes = [
        network.add_mote(NescProgram(library), (x, 0), source=lambda _, x=x: x * 9.80665)
        for x in (0, 0.5, 1)
    ]
    motes[0].serial.listeners.append(packets.append)
    network.sniff(lambda start_ns, _: air.append(start_ns / 1e9))
    network.at(1, lambda: motes[0].serial.inject(SerialPacket(0, 0, 6, b"\5")))
    network.run(1.1)
    return motes, packets, air


def said(mote, channel):
    return [line.text for line in mote.program.debug if channel in line.channels]


def test_readings_go_through_the_pool_and_the_queue_to_the_serial_line(tour):
    motes, packets, _ = tour
    expected = [(1, struct.pack(">HH", 1, 512)), (2, struct.pack(">HH", 2, 1024))]
    assert [(packet.source, packet.payload) for packet in packets] == expected * 4
    assert motes[1].usage().state_ns("sensor")["on"] == pytest.approx(4 * 20e6, rel=0.01)


def test_dbg_has_channels_and_formats(tour):
    mote = tour[0][1]
    assert said(mote, "Boot") == said(mote, "Tour") == [f"start gave 0, chance gave {2 * 16807}\n"]
    assert said(mote, "Timer")[1].startswith("450 450 250 0 at 0:0:0.4500")


def test_leds_show_and_draw_current(tour):
    base, mote, _ = tour[0]
    changes = [(round(time_s, 3), bits) for time_s, bits in mote.program.leds]
    assert changes == [(0.2, 2), (0.45, 0), (0.7, 2), (0.95, 0)]
    assert base.leds == 5
    lit = sum(d.battery_ma * ns for d, ns in mote.usage().draws_ns.items() if d.part == "leds")
    assert lit == pytest.approx(2 * 0.5e9, rel=1e-3)


def test_a_snooper_hears_what_is_for_others(tour):
    assert [said(mote, "Snoop") for mote in tour[0]] == [[], ["2 0 34\n"] * 4, ["1 0 34\n"] * 4]


def test_the_application_chooses_its_backoffs(tour):
    """Mote 2 finds mote 1 on the air at its first check, 20 ticks after mote 1's."""
    first, second = tour[2][:2]
    assert second - first == pytest.approx((20 + 3001) / 32768, abs=1e-6)


def test_the_command_takes_tossims_files_as_they_are(dependshm, tmp_path):
    (gains := tmp_path / "gains.txt").write_text(
        "gain\t0\t1\t-60\ngain 1 0 -60.5\n7 0 -99\n0 9 -50\nnoise\t0\t-105.14\t4.00\n"
    )
    (noise := tmp_path / "noise.txt").write_text("-98\n-97 \n\n")
    options = ["--gains", gains, "--noise", noise, "--motes", 3, "--seconds", 2.15, "--dbg", "Boot"]
    run = dependshm("tinyos", TOUR, *options, "--json").json
    rows = [[m[key] for key in ("address", "sent", "serial_packets")] for m in run["motes"]]
    assert rows == [[0, 0, 8], [1, 8, 0], [7, 8, 0]]
    assert sorted(line["mote"] for line in run["debug"]) == [0, 1, 7]
    listening_mah = (44 + (12 - 44) * 22 / 72) * 2.15 / 3600
    before_boot_mah = 13 * 0.1 / 3600
    saved_mah = listening_mah - sum(run["motes"][0]["charge_mah"].values())
    assert abs(saved_mah) < before_boot_mah
    text = dependshm("tinyos", TOUR / "TourC.nc", *options).out
    assert "DEBUG (7): start gave 0" in text
    assert "16 frames were sent and 8 delivered" in text


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("components MainC, CollectionC;", "BadAppC.nc:2: the component CollectionC is neither"),
        ("components LedC;", "LedsC"),
        ("components MainC MainC;", "BadAppC.nc:2:"),
    ],
)
def test_a_bad_application_gets_one_message(dependshm, tmp_path, body, cause):
    (tmp_path / "BadAppC.nc").write_text(f"configuration BadAppC {{}}\nimplementation {{ {body} }}")
    outcome = dependshm("tinyos", tmp_path)
    assert (outcome.code, outcome.err.count("\n")) == (2, 1)
    assert cause in outcome.err


@pytest.mark.parametrize(
    ("option", "content", "cause"),
    [
        ("--gains", "gain 0 1 -60\ngain 0 x -3", "line 2: 'gain 0 x -3' is not `gain"),
        ("--gains", "gain 0 1 60", "0 dB or less"),
        ("--gains", "gain 0 1 -60", "links for 2 motes, not for 3"),
        ("--noise", "-98\nnan", "line 2"),
    ],
)
def test_a_bad_file_is_refused_by_its_line(dependshm, tmp_path, option, content, cause):
    (path := tmp_path / "radio.txt").write_text(content)
    outcome = dependshm("tinyos", TOUR, "--motes", 3, option, path)
    assert outcome.code == 2
    assert f"{path}: " in outcome.err
    assert cause in outcome.err
