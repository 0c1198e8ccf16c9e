"""The nesC platform keeps TinyOS's contracts, for applications other than DependSHM."""

import os
import re
import runpy
import struct
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest

from pydependshm.emulator import BROADCAST, Frame, MoteProgram, Network, Status, load_hardware
from pydependshm.emulator.firmware import NescProgram, find_application, messages
from pydependshm.errors import InputError

PORT = Path(__file__).parents[2] / "nesc_port"


class Listener(MoteProgram):
    def booted(self):
        self.heard = []
        self.mote.radio.start()

    def receive(self, frame, rssi_dbm):
        self.heard.append((frame.destination, len(frame.payload), rssi_dbm))


@pytest.fixture(scope="module")
def probe(nesc):
    nesc("nesc", "NESC_APPS=tests/firmware/probe/ProbeAppC.nc")
    return find_application("ProbeAppC")


@pytest.fixture(scope="module")
def run(probe):
    quiet = {"accelerometers.lis3l02dq.noise_mg": 0}
    network = Network(seed=3, hardware=load_hardware().changed(quiet), time_sync=False)
    listener = network.add_mote(Listener(), (0, 0)).program
    mote = network.add_mote(NescProgram(probe), (1, 0), address=300, source=lambda _: -9.80665)
    notes = defaultdict(list)

    def read_notes(packet):
        for topic, value in struct.iter_unpack(">ch", packet.payload):
            notes[topic.decode()].append(value)

    mote.serial.listeners.append(read_notes)
    network.at(0.5, lambda: mote.radio.inject(Frame(77, 300, 2, b"ab"), rssi_dbm=-70))
    network.at(0.6, lambda: mote.radio.inject(Frame(78, 300, 3, b"another type")))
    network.run(2)
    return notes, listener.heard


def test_tasks_run_in_order_and_wait_only_once(run):
    notes, _ = run
    assert notes["i"] == [300]
    assert notes["p"] == [Status.SUCCESS, Status.SUCCESS, Status.EBUSY]
    assert notes["t"] == [1, 2]


def test_timers_fire_until_stopped(run):
    assert run[0]["k"] == [100, True, 200, False]


def test_senders_share_the_radio_and_each_hears_only_of_its_own_message(run):
    notes, (unicast, broadcast) = run
    assert notes["s"] == [Status.FAIL, Status.ESIZE, Status.SUCCESS, Status.EBUSY, Status.SUCCESS]
    assert (notes["1"], notes["2"]) == ([True], [False])
    assert (unicast[:2], broadcast[:2]) == ((0, 1), (BROADCAST, 2))
    assert unicast[2] - broadcast[2] == 10  # level 9 is rounded up to 11, which is -10 dBm


def test_a_receiver_gets_its_own_type_with_source_and_rssi(run):
    assert run[0]["r"] == [77, ord("b"), -70 + 45]


def test_a_reading_goes_to_the_axis_that_asked(run):
    notes, _ = run
    assert (notes["x"], notes["y"]) == ([], [-1024])


class Asker(MoteProgram):
    def booted(self):
        self.heard = []
        self.mote.radio.start()
        self.mote.timer(self.ask).start_at(2000)

    def ask(self):
        self.mote.radio.send(1, 7, b"when", event_ticks=3 * 32768)

    def receive(self, frame, rssi_dbm):
        self.heard.append((frame, rssi_dbm, self.mote.now_ms))


@pytest.fixture(scope="module")
def stamper(nesc):
    nesc("nesc", "NESC_APPS=tests/firmware/stamper/StamperAppC.nc")
    network, times = Network(hardware=load_hardware().changed({"clock.wander_ppm": 0})), []
    asker = network.add_mote(Asker(), (0, 0), mains=True).program
    program = NescProgram(find_application("StamperAppC"))
    program.keeps_own_time = True
    mote = network.add_mote(program, (1, 0), drift_ppm=1000)
    mote.sensor.observers.append(lambda times_s, _: times.append(times_s))
    network.at(3, mote.power_off)
    network.at(4, mote.power_on)
    network.run(6)
    said = defaultdict(list)
    for line in program.debug:
        said[line.channels[0]].append([*map(int, line.text.split())])
    return said, asker.heard, times, network.rssi_dbm(1, 11)[0]


def test_a_time_stamp_goes_to_an_application_and_back(stamper):
    said, [(frame, rssi_dbm, at_ms)], _, rssi_at_level_11 = stamper
    assert said["heard"] == [[True, pytest.approx(3 * 32768 + 2 * 32.768, abs=1.1), 4]]
    assert said["sent"] == [[Status.ESIZE], [Status.SUCCESS], [Status.EBUSY]]
    assert said["done"] == [[Status.SUCCESS, True]]
    assert (frame.am_type, frame.payload, rssi_dbm) == (8, b"when", rssi_at_level_11)
    assert frame.event_ticks == pytest.approx(3 * 32768, abs=5)
    assert 2100 < at_ms < 2115  # after the back-off that it chose


def test_ticks_and_kept_memory_outlast_a_sleep_but_not_the_power(stamper):
    assert stamper[0]["boot"] == [[False, 0], [True, pytest.approx(32768, abs=1)]] * 2


def test_a_stream_is_trimmed(stamper):
    period_s = 0.01 * (1 - 123_456e-9) / 1.001
    np.testing.assert_allclose(np.diff(stamper[2]), period_s, rtol=1e-9)


def test_an_error_in_a_request_comes_out_of_the_c_code(probe, monkeypatch):
    monkeypatch.setattr("pydependshm.emulator.firmware.program.VERSION", 0)
    network = Network()
    network.add_mote(NescProgram(probe), (0, 0))
    with pytest.raises(InputError, match="another version"):
        network.run(1)


def test_the_example_runs_with_separate_variables_on_each_mote(nesc, capsys):
    runpy.run_path(str(PORT / "example" / "run.py"))
    reports = re.findall(r"mote (\d) saw (\d+)", capsys.readouterr().out)
    assert {mote for mote, _ in reports} == {"1", "2", "3"}
    assert all(abs(int(peak) - 1024 / 9.80665) < 8 for _, peak in reports)


def test_both_sides_number_requests_and_events_alike():
    header = (PORT / "platform" / "host" / "host.h").read_text()
    names = re.findall(r"^    HOST_(\w+)", header, re.MULTILINE)
    assert names == [member.name for member in (*messages.Request, *messages.Event)]
    faults = re.findall(r"HOST_FAULT_(\w+)", header)
    assert faults == [member.name for member in messages.Fault]
    assert f"#define HOST_VERSION {messages.VERSION}\n" in header


def test_without_a_build_the_message_says_how_to_get_one(tmp_path, monkeypatch):
    monkeypatch.setenv("DEPENDSHM_FIRMWARE", str(tmp_path))
    with pytest.raises(InputError, match="make nesc"):
        find_application("PeakAppC")


def test_a_build_from_before_a_change_to_the_core_is_refused(tmp_path, monkeypatch):
    monkeypatch.delenv("DEPENDSHM_FIRMWARE", raising=False)
    monkeypatch.setattr("pydependshm.emulator.firmware.library.SOURCES", tmp_path)
    monkeypatch.setattr("pydependshm.emulator.firmware.toolchain.CORE", tmp_path / "csrc")
    for seconds, name in enumerate(["build/nesc/AppC.so", "csrc/node/mote.c"]):
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).touch()
        os.utime(tmp_path / name, (seconds, seconds))
    with pytest.raises(InputError, match=r"older than .*mote\.c"):
        find_application("AppC")


@pytest.mark.parametrize("content", [None, b"not a library"])
def test_a_file_that_is_no_application_is_refused(tmp_path, content):
    path = tmp_path / "App.so"
    if content:
        path.write_bytes(content)
    with pytest.raises(InputError, match=r"App\.so: cannot load"):
        NescProgram(path)
