"""Crystals, and time stamps from one to another."""

import struct
from pathlib import Path

import numpy as np
import pytest

from pydependshm.emulator import BROADCAST, SECOND, MoteProgram, Network, Status, load_hardware

DAY_S = 86_400
WANDERS = {"clock.wander_ppm": 5}


def ticks_at(mote, true_ns):
    return mote.crystal.local_ns(true_ns) * 32768 // SECOND


def test_a_stamp_names_the_same_moment_on_each_crystal_to_a_tick(bench):
    network, errors = bench(), []

    def send(mote, *_):
        mote.radio.send(BROADCAST, 9, b"now", event_ticks=mote.crystal.count(32768) - 50)
        moments.append(mote.crystal.true_ns((mote.crystal.count(32768) - 50) * SECOND // 32768))

    def receive(mote, frame, _):
        assert (frame.am_type, frame.payload) == (9, b"now")
        error = frame.event_ticks - mote.crystal.local_ns(moments[-1]) * 32768 / SECOND
        errors.append((error + 2**31) % 2**32 - 2**31)

    moments = []
    sender = network.listener(options={"drift_ppm": 20}, radio_started=send, send_done=send)
    late = network.listener((1, 0), {"drift_ppm": -20}, receive=receive).mote
    late.power_off()
    network.at(0.3, late.power_on)
    network.run(4)
    assert 0.6 < max(errors) < 1.02
    assert -1.02 < min(errors) < -0.6
    assert sender.seen("send_done")[0][1][2:4] == (9, b"now")


def test_a_stamp_is_five_bytes_on_the_air_and_filled_in_afresh_for_each_try(bench):
    network, air = bench({(0, 1): 200}), []
    network.sniff(lambda *frame: air.append(frame))
    sender = network.sender(1, size=109, ack=True, retries=2, event_ticks=2**32 + 5).mote
    network.listener()
    network.run(1)
    assert len(air) == sender.radio.frames_sent == 3
    for start_ns, frame in air:
        assert (len(frame), frame[10]) == (127, 0x3D)
        assert struct.unpack(">Bi", frame[-7:-2]) == (1, 5 - ticks_at(sender, start_ns + 160_000))
    assert sender.usage().state_ns("radio")["transmit"] == 3 * 133 * 32_000
    assert sender.radio.send(1, 1, bytes(110), event_ticks=0) == Status.ESIZE


@pytest.mark.parametrize(("event_ticks", "heard"), [(None, None), (-1, 2**32 - 1)])
def test_frames_and_acks_are_counted_on_each_mote(bench, event_ticks, heard):
    network = bench()
    sender = network.sender(1, frames=3, size=5, ack=True, event_ticks=event_ticks).mote.radio
    receiver = network.listener()
    network.run(1)
    assert [frame.event_ticks for _, frame, _ in receiver.seen("receive")] == [heard] * 3
    counts = [
        (radio.frames_sent, radio.frames_received, radio.acks_sent, radio.acks_received)
        for radio in (sender, receiver.mote.radio)
    ]
    assert counts == [(3, 0, 0, 3), (0, 3, 3, 0)]


def test_only_a_program_that_keeps_its_own_time_sees_its_crystal():
    class Keeper(MoteProgram):
        keeps_own_time = True

    network = Network()
    given = network.add_mote(MoteProgram(), (0, 0), drift_ppm=100)
    keeper = network.add_mote(Keeper(), (0, 0), drift_ppm=100)
    base = network.add_mote(Keeper(), (0, 0), mains=True)
    network.run(DAY_S)
    assert [mote.now_ms - DAY_S * 1000 for mote in (given, keeper, base)] == [0, 8640, 0]
    assert given.usage() == keeper.usage()


def test_a_crystal_swings_about_its_drift_once_a_day(bench):
    network, swings, peaks = bench(figures=WANDERS), [], set()
    times_s = np.arange(0, 2 * DAY_S + 1, 600)
    for _ in range(20):
        crystal = network.script(options={"drift_ppm": 7}).mote.crystal
        ppm = np.diff([crystal.local_ns(int(s) * SECOND) for s in times_s]) / 600e3 - 1e6
        lines = np.abs(np.fft.rfft(ppm)) / len(ppm)
        assert lines[0] == pytest.approx(7)
        assert np.delete(lines, [0, 2]).max() < 1e-5
        swings.append(2 * lines[2])
        peaks.add(ppm[:144].argmax())
    assert 0 < min(swings) < 1 < 4 < max(swings) <= 5
    assert len(peaks) > 15


def test_timers_and_streams_follow_a_wandering_crystal(bench):
    network, fired, times = bench(figures=WANDERS), [], []

    def booted(mote):
        mote.timer(lambda: fired.append(network.events.now)).start_periodic(7_000_000)
        mote.sensor.observers.append(lambda times_s, _: times.extend(times_s))
        mote.sensor.start()

    def started(mote, _):
        for _ in range(2):
            mote.sensor.post_buffer(400)
        mote.sensor.read_stream(100e6)

    options = {"drift_ppm": -15, "battery_mah": 1e5}
    crystal = network.script(options=options, booted=booted, sensor_started=started).mote.crystal
    network.run(DAY_S)
    due = 7000 * SECOND * np.arange(1, 13)
    np.testing.assert_allclose([crystal.local_ns(ns) for ns in fired], due, rtol=0, atol=1)
    readings = [crystal.local_ns(round(s * SECOND)) for s in times]
    np.testing.assert_allclose(np.diff(readings), [100 * SECOND] * 799, rtol=0, atol=4)
    assert np.ptp(np.diff(times)) > 1e-5


def test_the_figures_of_the_former_time_service_are_noted():
    notes = load_hardware(Path(__file__).parents[1] / "stored" / "hardware-v1.toml").notes
    keys = [note.split()[0] for note in notes]
    assert keys == ["clock.residual_ppm", "clock.sync_period_s", "clock.sync_ms"]
    assert load_hardware().notes == ()
