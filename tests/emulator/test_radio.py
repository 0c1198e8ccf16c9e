import math

import numpy as np
import pytest
from scipy import stats

from pydependshm.emulator import BROADCAST, Channel, Frame, Status, path_gains_db
from pydependshm.emulator.channel import bit_error_rate

NEAR = {(0, 1): 60}
TICK_NS = 1e9 / 32768


def share(part, whole, expected):
    """Whether `part` of `whole` is a likely draw at the expected rate."""
    return stats.binomtest(part, whole, expected).pvalue > 1e-3


@pytest.mark.parametrize(("level", "chip_ma"), [(31, 17.4), (15, 12.5), (3, 8.5)])
def test_one_frame_matches_a_hand_calculation(bench, level, chip_ma):
    network = bench(NEAR)
    receiver, sender = network.listener(), network.sender(0, size=28, power=level, ack=True)
    network.run(1)
    usage = sender.mote.usage()
    assert usage.state_ns("radio")["transmit"] == (28 + 19) * 32_000
    assert receiver.mote.usage().state_ns("radio")["transmit"] == 352_000
    [(draw, ns)] = [item for item in usage.draws_ns.items() if item[0].state == "transmit"]
    assert draw.battery_ma * ns == pytest.approx(chip_ma * 13 / 18.8 * 1_504_000)
    assert sender.seen("radio_started")[0][0] == pytest.approx(1_802_000, abs=10_000)


def test_a_frame_arrives_with_its_bytes_and_strength(bench):
    network = bench(NEAR)
    receiver, sender = network.listener(), network.sender(0, size=3, power=11, ack=True)
    network.run(1)
    [(_, frame, rssi_dbm)] = receiver.seen("receive")
    assert (frame[:4], rssi_dbm) == ((1, 0, 1, b"\0\0\0"), -70)
    assert sender.seen("send_done")[0][1:] == (frame, Status.SUCCESS, True)
    assert (network.frames.sent, network.frames.delivered, network.frames.acks) == (1, 1, 1)


@pytest.mark.parametrize(("snr_db", "published"), [(-1, 0.311), (0, 0.849), (1, 0.987)])
def test_delivery_follows_the_oqpsk_formula(bench, snr_db, published):
    assert (1 - bit_error_rate(10 ** (snr_db / 10))) ** (127 * 8) == pytest.approx(
        published, abs=5e-4
    )
    network = bench({(0, 1): 85 - snr_db}, figures={"radio.noise_floor_dbm": -85})
    receiver, _ = network.listener(), network.sender(BROADCAST, 3000)
    network.run(60)
    assert share(len(receiver.seen("receive")), 3000, published)


@pytest.mark.parametrize(("loss_db", "heard"), [(94.9, 20), (95.1, 0)])
def test_nothing_is_heard_below_the_sensitivity(bench, loss_db, heard):
    network = bench({(0, 1): loss_db})
    receiver, _ = network.listener(), network.sender(0, 20)
    network.run(1)
    assert len(receiver.seen("receive")) == heard


def test_hidden_terminals_collide_and_exposed_ones_take_turns(bench):
    def delivered(between_senders):
        network = bench({(0, 1): 70, (0, 2): 70, (1, 2): between_senders})
        network.listener(), network.sender(0, 500), network.sender(0, 500)
        network.run(20)
        assert network.frames.delivered + network.frames.collisions == 1000
        return network.frames.delivered

    assert delivered(math.inf) < 650
    assert delivered(70) > 950


@pytest.mark.parametrize(
    ("first_db", "second_db", "sources"), [(60, 80, [1]), (80, 60, []), (96, 60, [2])]
)
def test_a_receiver_stays_with_the_first_frame_it_can_hear(bench, first_db, second_db, sources):
    network = bench({(0, 1): first_db, (0, 2): second_db})
    receiver, first, second = network.listener(), network.listener(), network.listener()
    network.at(0.1, lambda: first.mote.radio.send(0, 1, bytes(114), backoff=False))
    network.at(0.101, lambda: second.mote.radio.send(0, 1, bytes(114), backoff=False))
    network.run(1)
    assert [frame.source for _, frame, _ in receiver.seen("receive")] == sources


def test_interference_counts_only_while_it_lasts(bench):
    network = bench({(0, 1): 70, (0, 2): 68})
    receiver, first, second = network.listener(), network.listener(), network.listener()
    for trial in range(1, 2001):
        network.at(trial / 50, lambda: first.mote.radio.send(0, 1, bytes(114), backoff=False))
        network.at(trial / 50 + 1e-3, lambda: second.mote.radio.send(0, 1, b"", backoff=False))
    network.run(41)
    expected = (1 - bit_error_rate(1e-7 / (10**-6.8 + 1e-10))) ** (127 * 8 * 19 / 133)
    assert 0.2 < expected < 0.8
    assert share(len(receiver.seen("receive")), 2000, expected)


def test_a_radio_cannot_hear_while_it_sends(bench):
    network = bench(NEAR)
    both = [network.sender(BROADCAST, backoff=False) for _ in range(2)]
    network.run(1)
    assert network.frames.sent == 2
    assert not any(program.seen("receive") for program in both)


def test_the_first_backoff_is_uniform_over_its_ticks(bench):
    network, starts = bench({}), []
    sender = network.sender(BROADCAST, 3000, size=0)
    network.sniff(lambda time, _: starts.append(time))
    network.run(30)
    asked = [time + 1100 / 13e-3 for time, *_ in sender.seen("send_done")]
    ticks = np.rint((np.array(starts[1:]) - asked[:-1] - 192_000) / TICK_NS)
    ticks -= 1 + 10  # the stack's extra tick, and the wait for its second check
    assert (ticks.min(), ticks.max()) == (10, 319)
    assert ticks.mean() == pytest.approx(164.5, abs=5)


def test_no_backoff_still_takes_two_alarms_and_yields_to_a_frame_between_them(bench):
    network, starts = bench(NEAR), []
    first, second = network.listener(), network.listener()
    network.sniff(lambda time, _: starts.append(time))
    network.at(0.1, lambda: first.mote.radio.send(1, 1, bytes(9), backoff=False))
    network.at(0.1003, lambda: second.mote.radio.send(0, 1, b"", backoff=False))
    network.run(1)
    assert starts[0] == pytest.approx(0.1e9 + 610_352 + 192_000, abs=2)
    assert (network.frames.delivered, network.frames.collisions) == (2, 0)


def test_an_ack_has_the_level_of_its_own_radios_last_frame_or_the_highest_after_a_start(bench):
    network = bench({(0, 1): 80})
    receiver, sender = network.listener(), network.listener()
    for time_s in (0.1, 0.3, 0.6):
        network.at(time_s, lambda: sender.mote.radio.send(0, 1, b"", ack=True))
    network.at(0.2, lambda: receiver.mote.radio.send(1, 1, b"", power=3))
    network.at(0.4, receiver.mote.radio.stop)
    network.at(0.5, receiver.mote.radio.start)
    network.run(1)
    assert [acked for *_, acked in sender.seen("send_done")] == [True, False, True]


def test_every_listener_acknowledges_a_broadcast_that_asks(bench):
    network = bench({(0, 2): 60, (1, 2): 85})
    network.listener(), network.listener()
    sender = network.sender(BROADCAST, 3, ack=True)
    network.run(1)
    assert [acked for *_, acked in sender.seen("send_done")] == [True] * 3
    assert network.frames.acks == 6


def test_retries_are_bounded(bench):
    network, starts = bench({}), []
    sender = network.sender(7, ack=True, retries=3)
    network.sniff(lambda time, _: starts.append(time))
    network.run(1)
    [(done, _, status, acked)] = sender.seen("send_done")
    assert (len(starts), status, acked) == (4, Status.SUCCESS, False)
    assert done - starts[-1] == pytest.approx(133 * 32_000 + 256 * TICK_NS, abs=1)


def test_extra_loss_hits_frames_and_acks_but_nothing_arrives_twice(bench):
    network = bench(NEAR, extra_loss=0.2)
    receiver, _ = network.listener(), network.sender(0, 1000, size=1, ack=True, retries=30)
    network.run(60)
    assert [frame.payload[0] for _, frame, _ in receiver.seen("receive")] == [
        number % 256 for number in range(1000)
    ]
    assert share(1000, network.frames.sent, 0.8 * 0.8)


def test_a_noise_trace_drowns_frames_while_it_is_loud(bench):
    network = bench({(0, 1): 90}, noise_trace_dbm=[-100, -100, -100, -80], noise_step_ms=0.1)
    receiver, _ = network.listener(), network.sender(0, 2000)
    network.run(60)
    assert share(len(receiver.seen("receive")), 2000, 0.75)


def test_a_long_task_overflows_the_receive_buffer(bench):
    network = bench(NEAR)
    busy = network.listener(radio_started=lambda mote, _: mote.spend_cycles(13e6))
    sender = network.sender(0, 5, ack=True)
    network.run(2)
    assert [acked for *_, acked in sender.seen("send_done")] == [True, True, False, False, False]
    assert [time > 1e9 for time, *_ in busy.seen("receive")] == [True, True]


def test_commands_return_tinyos_codes(bench):
    network = bench({})
    program = network.script()
    radio = program.mote.radio
    assert (radio.send(1, 1, b""), radio.stop()) == (Status.FAIL, Status.EALREADY)
    assert (radio.start(), radio.start(), radio.stop()) == (0, 0, Status.EBUSY)
    network.run(1)
    assert (radio.start(), radio.cancel()) == (Status.EALREADY, Status.FAIL)
    assert radio.send(1, 1, bytes(115)) == Status.ESIZE
    assert radio.send(1, 1, b"", power=4) == radio.send(1, 256, b"") == Status.EINVAL
    assert (radio.send(1, 1, b""), radio.send(1, 1, b"")) == (Status.SUCCESS, Status.EBUSY)
    assert (radio.start(), radio.stop()) == (Status.EBUSY, Status.SUCCESS)
    network.run(2)
    assert [entry[0] for entry in program.log[1:]] == [
        "radio_started",
        "send_done",
        "radio_stopped",
    ]
    assert (program.seen("send_done")[0][2], network.frames.sent) == (Status.SUCCESS, 1)


def test_a_radio_that_is_stopped_on_receiving_still_acknowledges(bench):
    network = bench(NEAR)
    receiver = network.listener(receive=lambda mote, *_: mote.radio.stop())
    sender = network.sender(0, 2, size=0, ack=True)
    network.run(1)
    assert [acked for *_, acked in sender.seen("send_done")] == [True, False]
    assert receiver.mote.usage().state_ns("radio")["transmit"] == 352_000
    assert not receiver.mote.radio.inject(Frame(1, 0, 1, b""))


def test_a_frame_is_lost_if_its_sender_dies(bench):
    network = bench(NEAR)
    receiver, sender = network.listener(), network.sender(0, 5, backoff=False)
    network.at(0.004, sender.mote.kill)
    network.run(1)
    assert (network.frames.sent, receiver.seen("receive")) == (1, [])
    assert sum(sender.mote.usage().state_ns("radio").values()) == 10**9


def test_path_loss_is_log_normal_and_symmetric():
    positions = np.random.default_rng(0).uniform(0, 300, (120, 3))
    gains = path_gains_db(Channel(), positions, seed=3)
    pairs = np.triu_indices(120, 1)
    metres = np.linalg.norm(positions[pairs[0]] - positions[pairs[1]], axis=1)
    shadowing = -gains[pairs] - 55 - 24 * np.log10(metres)
    assert stats.kstest(shadowing / 4, "norm").pvalue > 0.01
    np.testing.assert_array_equal(gains, gains.T)
    np.testing.assert_array_equal(gains[:9, :9], path_gains_db(Channel(), positions[:9], seed=3))
    assert not np.array_equal(gains, path_gains_db(Channel(), positions, seed=4))


def test_the_survey_agrees_with_the_network(bench):
    positions = [(4 * x, 0, 0) for x in range(30)]
    network = bench(seed=5)
    for position in positions:
        network.script(position)
    gains = path_gains_db(Channel(), positions, seed=5)[3] - 7
    assert network.rssi_dbm(3, 15) == {a: round(dbm) for a, dbm in enumerate(gains) if dbm >= -95}


def test_the_seed_governs_every_byte(bench):
    def capture(seed):
        network, frames = bench(seed=seed, extra_loss=0.1, time_sync=True), []
        for x in range(6):
            network.sender((x + 1) % 6, 20, position=(15 * x, 0), ack=True, retries=2)
        network.sniff(lambda *frame: frames.append(frame))
        network.run(5)
        return frames, [mote.usage() for mote in network.motes.values()]

    assert capture(1) == capture(1)
    assert capture(1)[0] != capture(2)[0]
