"""Power cycles, batteries and solar panels."""

import math

import numpy as np
import pytest

from pydependshm.emulator import BROADCAST, SerialPacket, SolarPanel, lifetime_days
from pydependshm.errors import InputError

DAY_S = 86_400
ASLEEP_MA = 0.39


def busy(network, **handlers):
    """Keeps every part at work, in its first life only."""

    def booted(mote):
        if not mote.down:
            mote.radio.start()
            mote.sensor.start()
            mote.timer(lambda: mote.spend_cycles(5000)).start_periodic(3)
            mote.set_leds(7)
            mote.set_cpu_mhz(104)
            write(mote)

    def write(mote, *_):
        mote.serial.send(1, b"line")

    def send(mote, *_):
        mote.radio.send(1, 1, bytes(100), ack=True, retries=3)

    def sample(mote, *_):
        mote.sensor.post_buffer(5)
        mote.sensor.post_buffer(5)
        mote.sensor.read_stream(1000)

    usual = {"radio_started": send, "send_done": send, "serial_send_done": write}
    usual |= {"booted": booted, "sensor_started": sample, "stream_done": sample}
    return network.script(**usual | handlers)


@pytest.mark.parametrize("gap_s", [0, 0.0004, 0.05])
def test_nothing_from_before_a_power_cycle_happens_after_it(bench, gap_s):
    for off_s in np.linspace(0.0001, 0.05, 60):
        network = bench()
        program, peer = busy(network), network.sender(0, frames=99, size=20, ack=True)
        mote = program.mote
        network.run(off_s)
        mote.power_off()
        before, program.log = mote.usage(), []
        network.run(off_s + gap_s)
        assert (mote.alive, (mote.usage() - before).total_mah) == (False, 0)
        mote.power_on()
        network.run(0.2)
        assert [name for name, *_ in program.log] == ["memory_lost", "booted"]
        assert (mote.down, mote.died_s) == ([pytest.approx((off_s, off_s + gap_s))], None)
        after = mote.usage() - before
        assert after.total_mah * 3600 == pytest.approx((0.2 - off_s - gap_s) * 0.39, rel=0.01)
        assert all(ns < (off_s + 0.0002) * 1e9 for ns, *_ in peer.seen("receive"))
        assert peer.seen("send_done")[-1][0] > 0.15e9  # the air is clear again
        assert mote.crystal.count(1000) == pytest.approx(200 - 1000 * (off_s + gap_s), abs=1)


@pytest.mark.parametrize("event", ["receive", "send_done", "buffer_done", "serial_send_done"])
def test_a_program_may_cycle_its_own_power(bench, event):
    def cycle(mote, *_):
        mote.power_off()
        mote.power_on()
        mote.timer(lambda: program.log.append(["stale"])).start_one_shot(1)
        mote.radio.start()

    network = bench()
    program = busy(network, **{event: cycle})
    network.sender(0, frames=99, ack=True)
    network.run(1)
    assert [name for name, *_ in program.log[-3:]] == [event, "memory_lost", "booted"]
    assert program.mote.radio.is_off


def test_a_late_mains_mote_boots_with_its_crystal_at_0_and_its_line_attached(bench):
    network, lines = bench(time_sync=True), []
    program = network.script(options={"mains": True}, booted=lambda mote: mote.serial.send(1, b""))
    mote = program.mote
    mote.serial.listeners.append(lines.append)
    mote.power_off()
    network.at(4, lambda: mote.serial.inject(SerialPacket(0, BROADCAST, 1, b"")))
    network.at(5, mote.power_on)
    network.run(7)
    assert [name for name, *_ in program.log] == ["memory_lost", "booted", "serial_send_done"]
    assert (mote.crystal.now_ms, mote.now_ms, len(lines), mote.down) == (2000, 7000, 1, [(0, 5)])
    with pytest.raises(InputError, match="not on the mains"):
        mote.power_on(battery_mah=5)


def test_a_new_battery_revives_an_empty_mote_but_not_a_killed_one(bench):
    network = bench()
    empty, killed = (network.script(options={"battery_mah": ASLEEP_MA}).mote for _ in range(2))
    network.at(10, killed.kill)
    network.at(4000, empty.power_on)
    network.run(5000)
    assert (empty.alive, empty.charge_left_mah, round(empty.died_s)) == (False, 0, 3600)
    for mote in empty, killed:
        mote.power_on(battery_mah=2 * ASLEEP_MA)
    network.run(8600)
    assert (empty.alive, empty.died_s, killed.alive, killed.died_s) == (True, None, False, 10)
    assert empty.charge_left_mah == pytest.approx(ASLEEP_MA, rel=1e-4)
    network.run(20_000)
    assert empty.died_s == empty.down[1][0] == pytest.approx(5000 + 7200, abs=1)


def test_a_nearly_empty_battery_keeps_while_its_mote_is_off(bench):
    network = bench()
    mote = network.script(options={"battery_mah": ASLEEP_MA}).mote
    network.at(3599, mote.power_off)
    network.at(365 * DAY_S, mote.power_on)
    network.run(366 * DAY_S)
    assert mote.died_s - 365 * DAY_S == pytest.approx(1, abs=0.2)


def test_a_days_yield_is_that_of_the_worked_example_in_fao_56():
    """Example 8 gives 32.2 MJ/m2 at 20 S on 3 September; example 9 gives 11.7 hours of day."""
    panel = SolarPanel(100, latitude_deg=-20, day_of_year=246, loss=0.25)
    megajoules_an_hour = 0.0820 * 60 * 0.985
    assert panel.yield_mah(DAY_S) / 75 * megajoules_an_hour == pytest.approx(32.2, abs=0.1)
    by_minute = np.diff([panel.yield_mah(60 * minute) for minute in range(1441)])
    assert (by_minute > 0).sum() / 60 == pytest.approx(11.7, abs=0.05)
    assert by_minute.argmax() in (719, 720)


def test_the_pole_has_a_night_and_a_day_of_months():
    assert SolarPanel(1, 80, day_of_year=335).yield_mah(40 * DAY_S) == pytest.approx(0, abs=1e-9)
    midsummer = SolarPanel(1, 90, day_of_year=172).yield_mah(DAY_S)
    assert midsummer == pytest.approx(24 * math.sin(math.radians(23.45)), rel=1e-4)


def test_without_a_panel_a_battery_lasts_its_capacity_over_load_and_leak(bench):
    days = 1100 / (24 * ASLEEP_MA + 1100 * 0.3 / 365)
    assert lifetime_days(1100, ASLEEP_MA, self_discharge=0.3) == pytest.approx(days)
    network = bench()
    mote = network.script(options={"self_discharge": 0.3}).mote
    network.run(200 * DAY_S)
    assert mote.died_s / DAY_S == pytest.approx(days, rel=1e-3)
    assert lifetime_days(1100, 0) == math.inf


def test_a_solar_mote_fails_when_foreseen_and_comes_back_with_the_sun(bench):
    panel, network = SolarPanel(4, 55, day_of_year=295, hour=9), bench()
    program = network.script(options={"battery_mah": 12, "solar": panel, "self_discharge": 0.5})
    mote, days = program.mote, lifetime_days(12, ASLEEP_MA, panel, 0.5)
    network.run(5 * DAY_S)
    spent = mote.usage().total_mah + 12 * 0.5 * 5 / 365
    assert mote.charge_left_mah == pytest.approx(12 + mote.harvested_mah - spent)
    assert mote.harvested_mah < panel.yield_mah(5 * DAY_S) - 1  # it was full at times
    network.run((days + 0.7) * DAY_S)
    [(from_s, to_s)] = mote.down
    assert from_s / DAY_S == pytest.approx(days, abs=0.002)
    assert 7 < (9 + to_s / 3600) % 24 < 12
    assert (mote.died_s, len(program.seen("memory_lost"))) == (None, 1)


@pytest.mark.parametrize("seed", range(12))
def test_the_lifetime_is_that_of_stepping_through_the_years(seed):
    rng = np.random.default_rng(seed)
    latitude, day, battery_mah = rng.uniform(-85, 85), rng.integers(1, 366), 10 ** (1 + seed / 4)
    hours = (np.arange(12 * 365 * 96) + 0.5) / 4
    declination = np.radians(23.45) * np.sin(2 * np.pi * (284 + day + hours // 24) / 365)
    height = np.sin(np.radians(latitude)) * np.sin(declination)
    height -= np.cos(np.radians(latitude)) * np.cos(declination) * np.cos(np.pi * hours / 12)
    load_ma = 4 * np.maximum(height, 0).mean() * (1.2 if seed % 2 else 0.5)
    balance = np.r_[0, np.cumsum(4 * np.maximum(height, 0) - load_ma) / 4]
    empty = np.maximum.accumulate(balance) - balance >= battery_mah
    expected = empty.argmax() / 96 if empty.any() else math.inf
    found = lifetime_days(battery_mah, load_ma, SolarPanel(4, latitude, day))
    assert found == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: SolarPanel(10, latitude_deg=91), "latitude_deg"),
        (lambda: SolarPanel(math.nan), "peak_ma"),
        (lambda: lifetime_days(100, -1), "load_ma"),
        (lambda: lifetime_days(100, 1, solar=5), "a SolarPanel"),
        (lambda: lifetime_days(100, 1, self_discharge=-0.1), "self_discharge"),
    ],
)
def test_a_bad_figure_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
