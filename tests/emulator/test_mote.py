import runpy
from pathlib import Path

import numpy as np
import pytest

from pydependshm.emulator import NO_SAMPLE, SECOND, MoteProgram, SerialPacket, Status
from pydependshm.errors import InputError

G = 9.80665
QUIET = {"accelerometers.lis3l02dq.noise_mg": 0, "accelerometers.lis3l02dq.start_jitter_us": 0}


def test_tasks_run_in_order_and_take_time(bench):
    network, ran, statuses = bench(), [], []

    def booted(mote):
        def slow():
            ran.append(("slow", mote.now_ms))
            mote.spend_cycles(1_300_000)
            mote.post(last)

        def quick():
            ran.append(("quick", mote.now_ms))

        def last():
            ran.append(("last", mote.now_ms))

        statuses.extend(map(mote.post, (slow, quick, slow)))
        mote.timer(lambda: ran.append(("timer", mote.now_ms))).start_one_shot(50)

    network.script(booted=booted)
    network.run(1)
    assert statuses == [Status.SUCCESS, Status.SUCCESS, Status.EBUSY]
    assert ran == [("slow", 0), ("quick", 100), ("last", 100), ("timer", 100)]


def test_a_command_takes_effect_after_the_cycles_before_it(bench):
    def booted(mote):
        mote.set_cpu_mhz(104)
        mote.spend_cycles(52e6)
        mote.radio.start()

    network = bench()
    program = network.script(booted=booted)
    network.run(1)
    assert program.seen("radio_started")[0][0] / SECOND == pytest.approx(0.5018, abs=1e-4)
    assert program.mote.set_cpu_mhz(100) == Status.EINVAL


def test_timers_repeat_restart_and_stop(bench):
    network, fired = bench(), []

    def booted(mote):
        periodic = mote.timer(lambda: fired.append(mote.now_ms))
        periodic.start_one_shot(10)
        periodic.start_periodic(300)
        mote.timer(periodic.stop).start_at(1000)

    network.script(booted=booted)
    network.run(5)
    assert fired == [300, 600, 900]


def test_a_timer_stopped_while_its_task_waits_does_not_fire(bench):
    network, fired = bench(), []

    def booted(mote):
        timer = mote.timer(lambda: fired.append(mote.now_ms))
        timer.start_one_shot(1)
        mote.post(timer.stop)
        mote.spend_cycles(1e6)

    network.script(booted=booted)
    network.run(1)
    assert fired == []


@pytest.mark.parametrize(("time_sync", "least", "most"), [(False, 0.1, 0.2), (True, -1e-9, 1e-9)])
def test_clocks_drift_unless_they_are_synchronised(bench, time_sync, least, most):
    network, errors = bench(figures={"clock.drift_ppm": 20}, time_sync=time_sync), []

    def booted(mote):
        mote.timer(lambda: errors.append(network.now_s - 10_000)).start_at(10_000_000)

    for _ in range(30):
        network.script(booted=booted)
    network.run(10_001)
    assert len(errors) == 30
    assert least < max(errors) < most
    assert least < -min(errors) < most


def sampler(network, source, buffers=(100,), period_us=10_000, **options):
    def started(mote, status):
        for samples in buffers:
            mote.sensor.post_buffer(samples)
        mote.sensor.read_stream(period_us)

    return network.script(
        options={"source": source, **options},
        booted=lambda mote: mote.sensor.start(),
        sensor_started=started,
    )


def test_a_stream_fills_its_buffers_without_a_break(bench):
    network, observed = bench(figures=QUIET), []
    program = sampler(network, lambda t: G * np.sin(5 * t), buffers=(100, 50))
    program.mote.sensor.observers.append(lambda *block: observed.append(block))
    network.run(3)
    times, counts = map(np.concatenate, zip(*observed, strict=True))
    np.testing.assert_allclose(times, 0.02 + np.arange(150) / 100, atol=2e-5)
    np.testing.assert_array_equal(counts, np.rint(1024 * np.sin(5 * times)))
    done = program.seen("buffer_done")
    np.testing.assert_array_equal(np.concatenate([block for *_, block in done]), counts)
    assert [round(time / 1e6) for time, *_ in done] == [1020, 1520]
    assert program.log[-1][::2] == ("stream_done", Status.SUCCESS)


def test_the_range_clips_and_a_gap_is_marked(bench):
    network = bench(figures=QUIET)
    program = sampler(network, lambda _: [3 * G, -np.inf, np.nan, G / 2], buffers=(4,))
    network.run(1)
    assert program.seen("buffer_done")[0][2].tolist() == [2047, -2047, NO_SAMPLE, 512]


@pytest.mark.parametrize(("name", "noise_mg"), [("lis3l02dq", 2), ("shm_a", 0.5)])
def test_a_still_sensor_reads_its_noise(bench, name, noise_mg):
    network = bench()
    program = sampler(network, None, buffers=(20_000,), accelerometer=name)
    network.run(201)
    milli_g = program.seen("buffer_done")[0][2] * program.mote.sensor.step / G * 1000
    assert milli_g.std() == pytest.approx(noise_mg, rel=0.03)


def test_a_drifting_clock_samples_at_its_own_rate(bench):
    network, times = bench(figures={"clock.drift_ppm": 20}), []
    mote = sampler(network, lambda t: times.extend(t) or 0 * t).mote
    network.run(2)
    assert mote.clock.drift_ppm != 0
    assert (0.01 / np.diff(times).mean() - 1) * 1e6 == pytest.approx(mote.clock.drift_ppm, abs=1e-3)


def test_sensor_commands_return_tinyos_codes(bench):
    network = bench(figures=QUIET)
    program = network.script(options={"source": lambda t: G + 0 * t})
    sensor = program.mote.sensor
    assert (sensor.read(), sensor.start()) == (Status.EOFF, Status.SUCCESS)
    network.run(1)
    assert (sensor.read(), sensor.read()) == (Status.SUCCESS, Status.EBUSY)
    network.run(2)
    assert program.seen("read_done")[0][1:] == (Status.SUCCESS, 1024)
    assert (sensor.read_stream(1000), sensor.post_buffer(0)) == (Status.ENOMEM, Status.ESIZE)
    sensor.post_buffer(5000)
    assert (sensor.read_stream(100), sensor.read_stream(1000)) == (Status.EINVAL, Status.SUCCESS)
    network.at(3, sensor.stop)
    network.run(10)
    assert [(entry[0], entry[2]) for entry in program.log[-3:]] == [
        ("buffer_done", Status.ECANCEL),
        ("stream_done", Status.ECANCEL),
        ("sensor_stopped", Status.SUCCESS),
    ]


def test_a_sensor_can_fail_to_start(bench):
    network = bench(figures={"accelerometers.lis3l02dq.start_failure": 1})
    program = sampler(network, None)
    network.run(5)
    assert program.log[-1][::2] == ("sensor_started", Status.FAIL)
    assert program.mote.usage().state_ns("sensor")["on"] == 20_000_000


def test_the_serial_line_carries_packets_both_ways_at_its_baud_rate(bench):
    network, packets = bench(), []
    program = network.script(
        serial_receive=lambda mote, packet: mote.serial.send(9, packet.payload, source=4)
    )
    program.mote.serial.listeners.append(packets.append)
    program.mote.serial.inject(SerialPacket(0, 0, 1, bytes(100)))
    network.run(1)
    assert packets == [SerialPacket(4, 0xFFFF, 9, bytes(100))]
    assert program.seen("serial_receive")[0][0] / SECOND == pytest.approx(1130 / 115200, rel=0.02)


@pytest.mark.parametrize(
    ("position", "options", "message"),
    [
        ((0, 0), {"address": 0}, "unused"),
        ((0, 0), {"address": 65535}, "0 to 65,534"),
        ((0, np.nan), {}, "finite"),
        ((0, 0), {"accelerometer": "shma"}, "did you mean shm_a"),
        ((0, 0), {"battery_mah": 0}, "above 0"),
    ],
)
def test_a_bad_mote_is_refused(bench, position, options, message):
    network = bench()
    network.script()
    with pytest.raises(InputError, match=message):
        network.add_mote(MoteProgram(), position, **options)


def test_time_does_not_run_backwards(bench):
    network = bench()
    network.run(2)
    with pytest.raises(InputError, match="the network is at 2"):
        network.run(1)


def test_the_example_runs(capsys):
    runpy.run_path(str(Path(__file__).parents[2] / "examples" / "mote_program.py"))
    lines = capsys.readouterr().out.splitlines()
    assert [sum(word in line for line in lines) for word in ("saw 10", "days")] == [6, 3]
