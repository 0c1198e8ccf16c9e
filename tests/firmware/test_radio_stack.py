"""Low-power listening, retries, addresses and time stamps, against closed forms and the air."""

import struct
from pathlib import Path

import numpy as np
import pytest

from pydependshm.emulator import BROADCAST, Network, SerialPacket, Status, load_hardware
from pydependshm.emulator.firmware import NescProgram, build_application

REMOTE = Path(__file__).with_name("remote")
# In milliseconds: the regulator, the oscillator and a turnaround; a check; the stay after a frame.
START, CHECK, LINGER = 0.61 + 1 + 0.192, 11, 100


@pytest.fixture(scope="module")
def library(nesc):
    return build_application(REMOTE)


class Field(Network):
    """Motes within range of each other, which take orders as RemoteP.nc spells them."""

    def __init__(self, library, count=2):
        exact = load_hardware().changed({"clock.drift_ppm": 0, "clock.wander_ppm": 0})
        super().__init__(hardware=exact, time_sync=False)
        self.air = []  # the data frames: start in seconds, and bytes
        self.sniff(lambda ns, frame: len(frame) > 5 and self.air.append((ns / 1e9, frame)))
        for x in range(count):
            self.add_mote(NescProgram(library), (x, 0), mains=True)
        self.run(0.01)

    def order(self, address, letter, a=0, b=0):
        payload = struct.pack(">cHH", letter.encode(), a, b)
        self.motes[address].serial.inject(SerialPacket(0, 0, 6, payload))
        self.run(self.now_s + 0.002)
        return self.said(address, "result")[-1][0]

    def said(self, address, channel):
        lines = self.motes[address].program.debug
        return [[*map(int, line.text.split())] for line in lines if channel in line.channels]

    def usage_over(self, seconds):
        before = [mote.usage() for mote in self.motes.values()]
        self.run(self.now_s + seconds)
        return [m.usage() - was for m, was in zip(self.motes.values(), before, strict=True)]


def on_ms(usage):
    return 1000 * (usage.elapsed_s - usage.radio_seconds.get("off", 0))


@pytest.mark.parametrize("interval", [50, 512, 2000])
def test_the_idle_duty_cycle_and_its_charge_follow_the_closed_form(library, interval):
    field = Field(library, 1)
    field.order(0, "l", interval)
    field.run(0.02)
    # A check's 22 samples are tasks of 100 cycles, and timers fire on whole milliseconds.
    on = START + CHECK + 22 * 100 / 13_000
    [usage] = field.usage_over(100 * (interval + np.floor(on + 0.1)) / 1000)
    assert on_ms(usage) == pytest.approx(100 * on, rel=0.005)
    duty = on_ms(usage) / 1000 / usage.elapsed_s
    assert duty == pytest.approx((START + CHECK) / (interval + START + CHECK), rel=0.02)
    # The board draws 31 mA while it computes, 13 mA more while it listens, and less while it idles.
    idle_ma, cycles = 31 + (12 - 44) * 22 / 72, 100 / usage.elapsed_s / 1000
    expected_ma = idle_ma + cycles * ((31 - idle_ma) * (on - START) + 13 * (on - 1.61))
    assert 3600 * usage.total_mah / usage.elapsed_s == pytest.approx(expected_ma, rel=0.002)


def test_a_broadcast_is_repeated_for_the_whole_interval_and_heard_once(library):
    field = Field(library, 3)
    for address in range(3):
        field.order(address, "l", 500)
    field.order(0, "d", 500)
    field.run(0.1)
    field.order(0, "s", BROADCAST, 20)
    sender, *receivers = field.usage_over(0.7)
    starts = [start for start, _ in field.air]
    assert starts[-1] - starts[0] == pytest.approx(0.52, abs=0.004)
    assert len({frame for _, frame in field.air}) == 1
    assert sender.radio_seconds["transmit"] == pytest.approx(len(starts) * (20 + 19) * 32e-6)
    assert on_ms(sender) == pytest.approx(START + 520 + LINGER, abs=4)
    assert [field.said(address, "heard") for address in (1, 2)] == [[[0, 0x22]]] * 2
    assert [on_ms(usage) for usage in receivers] == [pytest.approx(START + LINGER + 2, abs=3)] * 2


def test_a_unicast_arrives_at_any_phase_and_costs_half_an_interval(library):
    field, rng, waits = Field(library), np.random.default_rng(1), []
    field.order(1, "l", 200)
    field.order(0, "r", 200)
    for _ in range(200):
        field.run(field.now_s + 0.35 + 0.213 * rng.random())
        first = len(field.air)
        field.order(0, "s", 1, 0)  # the shortest frame, with the longest gaps
        field.run(field.now_s + 0.24)
        waits.append(field.air[-1][0] - field.air[first][0])
    assert field.said(0, "sent") == [[Status.SUCCESS, True, 0]] * 200
    assert len(field.said(1, "heard")) == 200
    # Uniform over the time that the receiver is deaf, with a standard error of 4 ms.
    assert np.mean(waits) == pytest.approx(0.1, abs=0.012)


def test_a_sender_that_does_not_repeat_misses_a_sleeping_receiver(library):
    field = Field(library)
    field.order(1, "l", 1000)
    field.order(0, "s", 1)
    field.run(2)
    assert (len(field.air), field.said(1, "heard")) == (1, [])


@pytest.mark.parametrize("order", [("c",), ("o", 0)])
def test_a_cancel_or_a_stop_ends_the_repeats(library, order):
    field = Field(library, 1)
    field.order(0, "r", 1000)
    field.order(0, "s", 9)
    field.run(0.1)
    field.order(0, *order)
    field.run(2)
    assert field.air[-1][0] < 0.11
    assert field.said(0, "sent") == [[Status.ECANCEL, False, 0]]


def test_a_stopped_radio_makes_no_checks_and_an_interval_of_0_keeps_it_on(library):
    field = Field(library, 1)
    field.order(0, "l", 100)
    results = [field.order(0, *order) for order in [("o", 1), ("o", 0), ("o", 0), ("s", 1)]]
    assert results == [Status.EALREADY, Status.SUCCESS, Status.EALREADY, Status.EOFF]
    assert on_ms(*field.usage_over(1)) == 0
    field.order(0, "o", 1)
    field.order(0, "l", 0)
    assert on_ms(*field.usage_over(1)) == 1000
    assert field.said(0, "radio") == [[1], [0], [1]]


def test_retries_keep_their_delay_and_are_handed_up_once(library):
    field = Field(library)
    field.order(1, "n")
    field.order(0, "p", 4, 50)
    field.order(0, "s", 1)
    field.run(1)
    assert field.said(0, "sent") == [[Status.SUCCESS, False, 4]]
    assert len(field.air) == 4
    assert all(0.057 < gap < 0.07 for gap in np.diff([start for start, _ in field.air]))
    assert len(field.said(1, "heard")) == 1


def test_retries_end_with_an_acknowledgement(library):
    field = Field(library)
    field.order(1, "o", 0)
    field.order(0, "p", 50, 100)
    field.order(0, "s", 1)
    field.run(0.19)
    field.order(1, "o", 1)
    field.run(1)
    assert field.said(0, "sent") == [[Status.SUCCESS, True, 3]]


def test_a_mote_sends_and_answers_at_its_new_address_only(library):
    field = Field(library)
    field.order(1, "a", 700, 0x22)
    field.order(0, "k")
    for sender, destination in [(0, 1), (0, 700), (1, 0)]:
        field.order(sender, "s", destination)
        field.run(field.now_s + 0.05)
    assert [acked for _, acked, _ in field.said(0, "sent")] == [False, True]
    assert (field.said(1, "heard"), field.said(0, "heard")) == ([[0, 0x22]], [[700, 0x22]])
    assert field.air[-1][1][7:9] == (700).to_bytes(2, "little")
    assert field.said(1, "address") == [[700]]


@pytest.mark.parametrize(("order", "group"), [(("h", 15), 0x22), (("a", 9, 0x33), 0x33)])
def test_motes_must_share_a_channel_and_a_group(library, order, group):
    field = Field(library, 3)
    field.order(0, *order)
    field.order(1, *order)
    field.order(0, "s", BROADCAST)
    field.run(0.1)
    assert ([heard for _, heard in field.said(1, "heard")], field.said(2, "heard")) == ([group], [])


def test_the_makefiles_radio_options_take_effect(nesc):
    options = ["CC2420_DEF_RFPOWER=3", "CC2420_NO_ACKNOWLEDGEMENTS", "DEFINED_TOS_AM_GROUP=7"]
    field = Field(build_application(REMOTE, options))
    field.order(0, "k")
    field.order(0, "s", 1)
    sender, _ = field.usage_over(0.1)
    [draw] = [draw for draw, ns in sender.draws_ns.items() if draw.state == "transmit" and ns]
    assert draw.battery_ma == pytest.approx(8.5 * 13 / 18.8)
    assert (field.said(0, "sent"), field.said(1, "heard")) == ([[0, False, 0]], [[0, 7]])


def test_both_ends_stamp_the_delimiter_and_milliseconds_cross_over(library):
    field = Field(library, 1)
    field.run(1.0003)
    field.add_mote(NescProgram(library), (1, 0))  # whose milliseconds start 1,000 later
    field.run(1.5)
    field.order(0, "s", 1, 28)
    field.run(1.6)
    delimiter_s = field.air[0][0] + 5 * 32e-6
    ticks, ms = int(delimiter_s * 32768), int(delimiter_s * 1000)
    assert field.said(0, "stamp") == [[ticks, pytest.approx(ms, abs=1)]]
    assert field.said(1, "stamp") == [[ticks, field.said(0, "stamp")[0][1] - 1000]]
    field.order(0, "t", 1, 1234)
    field.run(1.7)
    assert (field.said(0, "timed"), field.said(1, "moment")) == ([[Status.SUCCESS]], [[234]])


def test_the_rssi_is_the_noise_floor_or_an_error(library):
    field = Field(library, 1)
    for order in [("e",), ("o", 0), ("e",)]:
        field.order(0, *order)
    assert field.said(0, "rssi") == [[Status.SUCCESS, -100 + 45 + 127], [Status.EOFF, 0]]


def test_the_other_services(library):
    field = Field(library, 1)
    assert field.said(0, "booted") == [[True]]
    field.order(0, "w", 5000)
    field.run(0.1)
    assert field.motes[0].usage().cpu_seconds["active_13mhz"] == pytest.approx(0.005, abs=3e-4)
    field.order(0, "m", 250)
    assert field.order(0, "x") == Status.EOFF
    field.run(2.5 * 2**32 / 32768)
    assert field.said(0, "alarm") == [[351]]
    assert field.said(0, "overflow") == [[0], [0]]
