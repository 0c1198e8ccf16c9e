from collections import Counter
from itertools import pairwise

import pytest

from pydependshm.emulator import BROADCAST, SECOND

HOUR_S = 3600
PARTS = ("cpu", "radio", "sensor")


def duty_cycled(network, period_ms, x=0):
    """Samples, computes at two clocks, and broadcasts."""

    def started(mote, _):
        mote.sensor.post_buffer(10)
        mote.sensor.read_stream(10_000)

    def sampled(mote, *_):
        mote.sensor.stop()
        mote.spend_cycles(130_000, "filter")
        mote.set_cpu_mhz(208)
        mote.spend_cycles(2_080_000, "transform")
        mote.set_cpu_mhz(13)
        mote.radio.start()

    return network.script(
        (x, 0),
        {"battery_mah": 1e6},
        booted=lambda mote: mote.timer(mote.sensor.start).start_periodic(period_ms),
        sensor_started=started,
        buffer_done=sampled,
        radio_started=lambda mote, _: mote.radio.send(BROADCAST, 1, bytes(50)),
        send_done=lambda mote, *_: mote.radio.stop(),
    ).mote


def assert_adds_up(usage):
    assert min(usage.draws_ns.values()) >= 0
    for part in PARTS:
        assert sum(usage.state_ns(part).values()) == usage.elapsed_ns


def test_state_times_add_up_over_a_year(bench):
    network = bench(time_sync=True)
    mote = duty_cycled(network, 6 * HOUR_S * 1000)
    network.run(365 * 24 * HOUR_S + 1)
    assert mote.usage().elapsed_ns == (365 * 24 * HOUR_S + 1) * SECOND
    assert_adds_up(mote.usage())
    assert mote.usage().state_ns("radio")["transmit"] == 365 * 4 * 69 * 32_000


def test_reading_the_account_at_any_instant_changes_nothing(bench):
    def final_usage(steps):
        network = bench(time_sync=True)
        motes = [duty_cycled(network, 200, x) for x in range(3)]
        before = motes[0].usage()
        for step in range(1, steps + 1):
            network.run(step / steps)
            assert_adds_up(motes[0].usage() - before)
            before = motes[0].usage()
        return before.charge_mah, [before.state_ns(part) for part in PARTS]

    assert final_usage(3001) == final_usage(1)


@pytest.mark.parametrize(
    ("mhz", "radio", "battery_ma"), [(13, False, 31), (13, True, 44), (104, True, 66)]
)
def test_the_board_draws_its_published_currents(bench, mhz, radio, battery_ma):
    def booted(mote):
        mote.set_cpu_mhz(mhz)
        if radio:
            mote.radio.start()
        mote.spend_cycles(mhz * 1e6 * HOUR_S)

    network = bench()
    mote = network.script(booted=booted).mote
    network.run(HOUR_S)
    assert mote.usage().total_mah == pytest.approx(battery_ma, rel=1e-5)
    assert sum(mote.usage().energy_j.values()) == pytest.approx(battery_ma * 3.6 * 3.85, rel=1e-5)


def test_one_round_splits_into_terms_as_by_hand(bench):
    network = bench()
    mote = duty_cycled(network, 10_000)
    network.run(5)
    set_up = mote.usage()
    network.run(15)
    usage = mote.usage() - set_up
    ma_s = {term: mah * HOUR_S for term, mah in usage.charge_mah.items()}
    idle_ma, fast_ma = 31 + (12 - 44) * 22 / 72, 31 + (279 - 44) * 22 / 72
    assert ma_s["compute"] == pytest.approx(0.01 * 31 + 0.01 * fast_ma)
    assert usage.kernel_mah["transform"] * HOUR_S == pytest.approx(0.01 * fast_ma)
    busy = 280 * (mote.sensor.spec.resample_cycles + 4 * 100) / 13e6  # reading and filtering
    by_hand = 0.12 * (idle_ma + 1.5) + 0.1 * busy * (31 - idle_ma)
    assert ma_s["sampling"] == pytest.approx(by_hand, rel=0.002)
    assert ma_s["overhead"] == pytest.approx(0.01 * 31, rel=0.05)
    assert ma_s["sleep"] == pytest.approx(9.84 * 0.39, rel=0.01)
    radio = usage.radio_seconds
    by_hand = (10 - radio["off"]) * idle_ma + (
        radio["listen"] + radio["transmit"] * 17.4 / 18.8
    ) * 13
    assert ma_s["radio"] == pytest.approx(by_hand, rel=0.03)


def test_a_gap_too_short_to_wake_in_is_spent_idle(bench):
    network = bench()
    mote = network.script(booted=lambda mote: mote.timer(lambda: None).start_periodic(9)).mote
    network.run(1)
    assert set(mote.usage().cpu_seconds) == {"active_13mhz", "idle_13mhz"}


def test_an_empty_battery_takes_its_mote_down_but_the_mains_do_not(bench):
    network = bench({(0, 1): 60})
    sender = network.listener(options={"mains": True})
    weak = network.listener(options={"battery_mah": 1})
    network.run(10)
    projected_days = weak.mote.usage().lifetime_days(1)
    network.at(200, lambda: sender.mote.radio.send(1, 1, b"", ack=True))
    network.run(1e7)
    listening_ma = 44 + (12 - 44) * 22 / 72
    assert weak.mote.died_s == pytest.approx(HOUR_S / listening_ma, abs=0.01)
    assert projected_days * 86_400 == pytest.approx(weak.mote.died_s, rel=1e-3)
    assert weak.mote.usage().total_mah == pytest.approx(1, rel=1e-4)
    assert_adds_up(weak.mote.usage())
    assert sender.mote.alive
    assert (weak.seen("receive"), sender.seen("send_done")[0][3]) == ([], False)


def test_a_sleeping_mote_lasts_as_long_as_its_sleep_current_allows(bench):
    network = bench()
    mote = network.script().mote
    network.run(365 * 86_400)
    assert mote.died_s / HOUR_S == pytest.approx(1100 / 0.39, rel=1e-4)


def test_the_timeline_agrees_with_the_account(bench):
    network = bench()
    mote = duty_cycled(network, 300)
    network.run(0.425)
    before = mote.usage()
    mote.start_timeline()
    network.run(1.335)
    timeline, usage = mote.stop_timeline(), mote.usage() - before
    for part in PARTS:
        intervals = [interval for interval in timeline if interval.part == part]
        assert all(a.end_ns == b.start_ns and a.state != b.state for a, b in pairwise(intervals))
        drawn, billed = Counter(), Counter()
        for interval in intervals:
            drawn[interval.state] += interval.end_ns - interval.start_ns
        for state, ns in usage.state_ns(part).items():
            billed[state.split("_")[0] if state.endswith("mhz") else state] += ns
        assert drawn == billed
