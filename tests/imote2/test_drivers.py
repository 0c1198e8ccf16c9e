"""Our radio driver on the CC2420's model, among motes that the fast emulator runs."""

from pathlib import Path

import numpy as np
import pytest

from pydependshm.emulator import Channel, Frame, MoteProgram, Network
from pydependshm.emulator.imote2 import ImageProgram
from pydependshm.errors import InputError


@pytest.fixture(scope="module")
def echo(build_image):
    return build_image(Path(__file__).with_name("echo") / "EchoAppC.nc")


class Caller(MoteProgram):
    """Every third frame is about a moment that lies its number of ticks back."""

    keeps_own_time = True

    def __init__(self, peer, count=60):
        self.peer, self.count, self.sent, self.heard, self.acked = peer, count, [], [], 0

    def booted(self):
        self.mote.radio.start()
        self.mote.timer(self._call).start_periodic(50)

    def _call(self):
        if (number := len(self.sent)) < self.count:
            moment = self.mote.crystal.count(32768) - number if number % 3 == 0 else None
            payload = self.mote.random.randbytes(109 - number % 110)
            self.sent.append((payload, moment))
            self.mote.radio.send(self.peer, 5, payload, ack=True, event_ticks=moment)

    def send_done(self, frame, status, acked):
        self.acked += acked

    def receive(self, frame, rssi_dbm):
        self.heard.append((frame.payload, frame.event_ticks))


def pair(echo, count=60, **options):
    network, caller = Network(3, **options), Caller(7, count)
    network.add_mote(caller, (0, 0))
    return network, caller, network.add_mote(ImageProgram(echo), (3, 0), address=7)


def test_frames_acks_and_moments_cross_both_ways(echo):
    """A plain frame after a time-stamped one, from the same message, must come whole."""
    network, caller, mote = pair(echo, 110)
    network.run(6)
    assert [payload for payload, _ in caller.heard] == [payload for payload, _ in caller.sent]
    errors = [
        back - there
        for (_, there), (_, back) in zip(caller.sent, caller.heard, strict=True)
        if there
    ]
    assert len(errors) == 37
    assert max(map(abs, errors)) <= 2
    assert caller.acked == mote.radio.acks_sent == mote.radio.acks_received == 110
    assert mote.program.read("EchoP__acked", 1)[0] == 110 - 37
    assert (network.frames.sent, network.frames.delivered, network.frames.acks) == (220, 220, 220)
    air_s = (
        sum(len(payload) + 19 + 5 * bool(moment) + 11 for payload, moment in caller.sent) * 32e-6
    )
    assert mote.usage().radio_seconds["transmit"] == pytest.approx(air_s)


def test_an_image_loses_the_share_of_frames_that_other_motes_do(echo):
    network, caller, mote = pair(echo, 600, channel=Channel(extra_loss=0.3))
    network.run(31)
    assert mote.radio.frames_received == pytest.approx(420, abs=35)
    assert caller.acked == pytest.approx(294, abs=37)
    assert {payload for payload, _ in caller.heard} < {payload for payload, _ in caller.sent}


def crowd(echo):
    network, air = Network(5), []
    for index in range(4):
        network.add_mote(Caller(10 + index), (index, 0), address=index)
        network.add_mote(ImageProgram(echo), (index, 3), address=10 + index)
    network.sniff(lambda start_ns, data: air.append((start_ns, data)))
    network.run(4)
    return network, air


def test_a_crowd_shares_the_air_and_is_captured_in_order_and_alike_each_time(echo):
    network, air = crowd(echo)
    starts = [start for start, _ in air]
    assert starts == sorted(starts)
    assert len(air) == network.frames.sent + network.frames.acks
    sources = np.array([frame.source for _, data in air if (frame := Frame.from_bytes(data))])
    assert min(np.count_nonzero(sources == 10 + index) for index in range(4)) > 40
    assert crowd(echo)[1] == air


def test_a_loss_of_power_breaks_off_a_frame_and_the_image_boots_afresh(echo):
    network, caller, mote = pair(echo, 4)

    def watch():
        if mote.radio.frames_sent:
            network.at(network.now_s + 0.001, mote.power_off)
            network.at(network.now_s + 0.002, mote.power_on)
        else:
            network.at(network.now_s + 1e-4, watch)

    network.at(0, watch)
    network.run(1)
    assert [payload for payload, _ in caller.heard] == [payload for payload, _ in caller.sent[1:]]
    assert mote.usage().cpu_seconds["waking"] == pytest.approx(0.02)
    assert sum(mote.usage().radio_seconds.values()) == pytest.approx(1)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda elf: b"", "no whole ELF file"),
        (lambda elf: elf[:3000], "no whole ELF file"),
        (lambda elf: elf[:18] + b"\x3e" + elf[19:], "no linked program for a little-endian ARM"),
        (lambda elf: elf[:67] + b"\x08" + elf[68:], "no code at address 0"),
        (lambda elf: elf[:71] + b"\x01" + elf[72:], "no whole ELF file: a segment"),
        (lambda elf: elf[:48] + bytes(2) + elf[50:], "no symbols"),
    ],
)
def test_a_file_that_is_no_image_is_refused(echo, tmp_path, spoil, cause):
    (path := tmp_path / "bad.elf").write_bytes(spoil(echo.read_bytes()))
    with pytest.raises(InputError, match=f"bad.elf: it (is|has) {cause}"):
        ImageProgram(path)
