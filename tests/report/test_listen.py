"""`dependshm listen` on the emulator's packets, over loopback TCP and a pseudo-terminal."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from pydependshm import InputError
from pydependshm.core.packet import is_housekeeping, read_records
from pydependshm.emulator.wire.forwarder import ForwarderServer
from pydependshm.emulator.wire.framing import encode_serial
from pydependshm.listening.sources import Device, Forwarder, parse_source

QUICKLY = "--patience", 1, "--give-up", 20


def verdicts(rounds):
    return [{key: each[key] for key in ("sensors", "modes", "structure")} for each in rounds]


def logged_rounds(log):
    return [json.loads(line) for line in log.read_text().splitlines() if '"round":' in line]


def wait_until(holds):
    deadline = time.monotonic() + 60
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.fixture
def baseline(emulated, tmp_path):
    emulated[0].baseline.save(path := tmp_path / "frame.baseline")
    return path


@pytest.fixture
def expected(emulated):
    return verdicts(emulated[0].to_dict()["rounds"])


@pytest.fixture
def packets(emulated):
    return emulated[1]


@pytest.fixture
def by_round(packets):
    rounds = [[], [], [], []]
    for packet in packets:
        if not is_housekeeping(packet.source, packet.payload):
            rounds[read_records(packet.source, packet.payload)[0].round].append(packet)
    return rounds


def serving(packets, port=0):
    server = ForwarderServer(port)
    for packet in packets:
        server.publish(packet)
    return server


def address(server):
    return f"{server.host}:{server.port}"


@pytest.fixture
def start():
    """Starts the command line as a process of its own."""
    processes = []

    def run(*arguments):
        command = [sys.executable, "-m", "pydependshm", *map(str, arguments)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        processes.append(subprocess.Popen(command, cwd=Path(__file__).parents[2], **pipes))
        return processes[-1]

    yield run
    for process in processes:
        process.kill()
        process.communicate()


def test_it_agrees_with_a_serving_emulation(dependshm, start, tmp_path):
    baseline, report = tmp_path / "b", tmp_path / "report.html"
    emulation = start(
        "emulate", "frame10", "--rounds", 6, "--serve", 0, "--save-baseline", baseline, "--json"
    )
    source = emulation.stderr.readline().split()[-1]
    outputs = "--json", "--report", report, "--history", tmp_path / "history"
    heard = dependshm("listen", baseline, source, "--rounds", 6, "--give-up", 20, *outputs).json
    assert dependshm("status", tmp_path / "history", "--json").json["rounds"] == 6
    assert verdicts(heard["rounds"]) == verdicts(json.loads(emulation.stdout.read())["rounds"])
    assert heard["warnings"] == []
    assert "1 of 10 sensors needs a visit: s5" in report.read_text()


def test_it_reconnects_and_takes_a_resent_backlog_once(
    dependshm, baseline, packets, by_round, expected, tmp_path
):
    first, log = serving(packets[: packets.index(by_round[1][2])]), tmp_path / "log"

    def restart():
        with first:
            wait_until(lambda: log.exists() and logged_rounds(log))
        with serving(packets, first.port) as second:
            assert second.wait_for_client(30)

    with ThreadPoolExecutor() as pool:
        restarted = pool.submit(restart)
        outcome = dependshm(
            "listen", baseline, address(first), "--log", log, "--give-up", 2, "--json"
        )
        restarted.result()
    assert outcome.err.count("Listening to") == 2
    assert verdicts(outcome.json["rounds"]) == verdicts(logged_rounds(log)) == expected


def test_a_serial_line_with_corrupt_bytes_a_replug_and_ctrl_c(
    start, baseline, by_round, expected, tmp_path
):
    pty = pytest.importorskip("pty")
    device, log = tmp_path / "ttyUSB1", tmp_path / "log"

    def plug_in():
        master, slave = pty.openpty()
        device.unlink(missing_ok=True)
        device.symlink_to(os.ttyname(slave))
        os.close(slave)
        return master

    def send(master, packets):
        assert any("Listening to" in line for line in listener.stderr)
        for frame in map(encode_serial, packets):
            spoilt = frame[:12] + bytes([frame[12] ^ 4]) + frame[13:]
            os.write(master, b"\x00\xff\x7d" + spoilt + frame[:20] + frame)

    master = plug_in()
    listener = start("listen", baseline, f"serial@{device}:intelmote2", "--log", log, "--json")
    send(master, by_round[0])
    wait_until(lambda: logged_rounds(log))
    device.unlink()
    os.close(master)
    send(master := plug_in(), [*by_round[1], *by_round[2], by_round[3][0]])
    wait_until(lambda: by_round[3][0].to_bytes().hex() in log.read_text())
    listener.send_signal(signal.SIGINT)
    document = json.loads(listener.stdout.read())
    os.close(master)
    assert listener.wait() == 0
    assert verdicts(document["rounds"]) == expected[:3]
    assert "corrupt frames dropped" in document["warnings"][0]
    assert "round 4 was still coming in" in document["warnings"][1]


def test_a_log_carries_a_round_over_a_crash(dependshm, baseline, by_round, expected, tmp_path):
    log = tmp_path / "log"
    with serving([*by_round[0], *by_round[1]]) as server:
        dependshm("listen", baseline, address(server), "--log", log, "--rounds", 2, *QUICKLY)
    *whole, torn, _ = log.read_bytes().splitlines(keepends=True)
    log.write_bytes(before := b"".join(whole) + torn[:30])
    with serving([by_round[1][-1], *by_round[2], *by_round[3]]) as server:
        arguments = address(server), "--log", log, "--rounds", 3, "--json", *QUICKLY
        resumed = dependshm("listen", baseline, *arguments).json
    assert verdicts(resumed["rounds"]) == expected
    assert resumed["warnings"] == [f"{log}: 1 damaged line passed over"]
    assert log.read_bytes().startswith(before)
    assert [entry["round"] for entry in logged_rounds(log)] == [1, 2, 3, 4]
    assert verdicts(dependshm("listen", baseline, log, "--json").json["rounds"]) == expected


def test_a_round_that_was_never_heard_blames_no_sensor(dependshm, baseline, by_round):
    with serving([*by_round[0], *by_round[2]]) as server:
        arguments = address(server), "--rounds", 2, "--period", 120, "--json", *QUICKLY
        _, gap, last = dependshm("listen", baseline, *arguments).json["rounds"]
    assert {sensor["status"] for sensor in gap["sensors"]} == {"unverified"}
    assert (gap["structure"]["status"], last["round"], last["start_s"]) == ("unknown", 3, 240)


def test_another_baseline_gives_no_verdict_and_says_so(dependshm, frame_check, packets, tmp_path):
    frame_check.baseline.save(other := tmp_path / "other")
    server = serving(packets)
    with ThreadPoolExecutor() as pool:
        pool.submit(lambda: (server.wait_for_client(30), server.close()))
        outcome = dependshm("listen", other, address(server), "--give-up", 0, "--json")
    assert outcome.json["rounds"] == []
    assert "the motes hold another baseline" in outcome.err


def test_refusals(dependshm, baseline, tmp_path):
    def refusal(*arguments):
        outcome = dependshm("listen", baseline, *arguments)
        assert outcome.code == 2
        return outcome.err

    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        source = f"127.0.0.1:{closed.getsockname()[1]}", "--give-up", 0
        assert "cannot connect: Connection refused" in refusal(*source)
        assert "would overwrite the input" in refusal(*source, "--log", baseline)
        assert "from 0 to 1e9" in refusal(*source, "--period", "nan")
        for text, message in {
            "my notes": "not a log",
            '{"format": "dependshm-log", "version": 2}': "upgrade",
            '{"format": "dependshm-log", "version": 1, "baseline": 0}': "another baseline",
        }.items():
            (log := tmp_path / "log").write_text(text)
            assert message in refusal(*source, "--log", log)
            assert log.read_text() == text
    assert "cannot connect" in refusal(tmp_path / "unplugged", "--give-up", 0)


@pytest.mark.parametrize(
    ("text", "source"),
    [
        ("sf@localhost:9001", Forwarder("localhost", 9001)),
        ("sf@localhost", Forwarder("localhost", 9002)),
        ("[::1]:9002", Forwarder("::1", 9002)),
        (":9003", Forwarder("127.0.0.1", 9003)),
        ("serial@/dev/ttyUSB1:57600", Device("/dev/ttyUSB1", 57600)),
        (
            "/dev/serial/by-path/pci-0:1.1-port0",
            Device("/dev/serial/by-path/pci-0:1.1-port0", 115200),
        ),
        ("COM3", Device("COM3", 115200)),
    ],
)
def test_sources(text, source):
    assert parse_source(text) == source


@pytest.mark.parametrize("text", ["", "rounds.log", "localhost:70000", "a..b:1", "http://x:1"])
def test_what_is_no_source(text):
    with pytest.raises(InputError, match="not a source"):
        parse_source(text)
