"""The bytes on the air, against the layouts in docs/protocol.md written out with struct."""

import struct
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pydependshm.core.config import memory_needed
from pydependshm.core.mote import LISTEN, SAMPLE, SEND, SLEEP, WORK, BridgeCore, MoteCore
from pydependshm.core.packet import read_progress, read_records, read_result, write_piece

RESULTS, RECEIPT = 7, 8


def packet(source, kind, body, index=0, round_number=0, version=2):
    head = struct.pack("<BBH", version << 4 | kind, index, round_number) + body
    return head + struct.pack("<I", zlib.crc32(head, source))


def record(origin, round_number, data, part=0, parts=1):
    return struct.pack("<BHHB", len(data), origin, round_number, part << 4 | parts) + data


def results(*records, source=3, **header):
    return packet(source, RESULTS, struct.pack("<H", 10) + b"".join(records), **header)


def test_records_are_read_as_documented():
    payload = results(record(300, 65535, b"abc"), record(2, 7, b"", part=1, parts=3))
    assert read_records(3, payload) == [(300, 65535, 0, 1, b"abc", 2), (2, 7, 1, 3, b"", 2)]


@pytest.mark.parametrize(
    "payload",
    [
        results(record(1, 0, b"abc"), source=4),
        results(record(1, 0, b"abc"), version=3),
        results(record(1, 0, b"abc")[:-1]),
        results(record(1, 0, b"abc", part=1, parts=1)),
        results(record(1, 0, bytes(99))),
        packet(3, RESULTS, b"\0"),
        packet(3, RECEIPT, bytes(6)),
    ],
    ids=["sender", "version", "short record", "part", "too long", "no cost", "kind"],
)
def test_a_malformed_packet_is_rejected_although_its_check_is_right(payload):
    assert read_records(3, payload) is None
    assert not BridgeCore().from_radio(3, payload)


def test_every_cut_and_every_flipped_bit_is_noticed():
    payload = results(record(1, 0, bytes(range(98))))
    number = int.from_bytes(payload, "little")
    cut = [payload[:length] for length in range(len(payload))]
    flipped = [(number ^ 1 << bit).to_bytes(114, "little") for bit in range(8 * 114)]
    assert read_records(3, payload)
    assert not any(read_records(3, bad) is not None for bad in cut + flipped)


def test_the_bridge_signs_for_exactly_that_packet():
    bridge, payload = BridgeCore(), results(record(1, 9, b"abc"), round_number=9)
    assert bridge.from_radio(3, payload)
    receipt = bridge.next()
    assert receipt.destination == 3
    assert receipt.payload == packet(0, RECEIPT, b"\0\0" + payload[-4:], index=1, round_number=9)
    assert bridge.next() is None


@pytest.mark.parametrize(
    ("version", "clock", "said"), [(1, b"", (0, False)), (2, bytes([40, 1]), (31.25, True))]
)
def test_a_result_belongs_to_one_baseline_mote_and_round(version, clock, said):
    body = bytes(7) + struct.pack("<BBBH", 0b101, 9, 255, 384) + clock + b"shape"
    joined = body + struct.pack("<I", zlib.crc32(struct.pack("<HH", 5, 70) + body, 1234))
    assert read_result(1234, 5, 70, joined, version) == (bytes(7), 5, 8, 1.0, 1.5, b"shape", *said)
    for owner in ((1235, 5, 70), (1234, 6, 70), (1234, 5, 71)):
        assert read_result(*owner, joined, version) is None


@pytest.fixture(scope="module")
def plan(network):
    return network().scheme.plan


def install(mote, address, config, now_ms=0):
    """Sends the whole configuration in one hop, and returns the mote's answer."""
    offset = serial = 0
    while offset < len(config):
        payload, offset = write_piece([address], config, offset, serial := serial + 1, asks=False)
        mote.receive(now_ms, 0, payload)
    assert mote.next(now_ms) == SEND
    answer = read_progress(address, mote.frame().payload)
    mote.sent(now_ms, True)
    return answer


def only_searches(mote, now_ms=10_000):
    """Whether it sleeps, but for 12 ms in every 2 s."""
    steps = []
    for _ in range(4):
        steps.append((mote.next(now_ms), mote.until_ms(now_ms) - now_ms))
        now_ms += steps[-1][1]
    return steps == [(SLEEP, 1988), (LISTEN, 12)] * 2


def resealed(config):
    return struct.pack("<I", zlib.crc32(config[4:])) + config[4:]


def run_alone(mote, now_ms, rounds, most_actions=100_000):
    """Drives a mote that hears nothing. Returns when it sampled, and what it sent."""
    sampled, sent = [], []
    for _ in range(most_actions):
        action = mote.next(now_ms)
        if action in (SLEEP, LISTEN):
            now_ms = mote.until_ms(now_ms)
        elif action == SEND:
            sent.append(mote.frame().payload)
            mote.sent(now_ms := now_ms + 5, False)
        elif action == WORK:
            mote.work()
        elif action == SAMPLE:
            sampled.append(now_ms)
            if len(sampled) > rounds:
                return sampled, sent
            count, _, period_us = mote.sampling()
            mote.sampled(np.random.default_rng(0).integers(-99, 99, count, dtype=np.int16))
            now_ms += round(count * period_us / 1000)
    raise AssertionError("the mote is stuck")


def test_a_mote_refuses_a_config_that_is_not_its_own_or_not_whole(plan):
    config = plan.configs[2]
    damaged = config[:1000] + bytes([config[1000] ^ 1]) + config[1001:]
    mote = MoteCore(2)
    assert install(mote, 2, plan.configs[3]).refused
    assert install(mote, 2, damaged).refused
    assert only_searches(mote)
    assert install(mote, 2, config, 20_000).done
    assert mote.next(30_000) == SLEEP and mote.until_ms(30_000) > 100_000


def test_a_configuration_is_packed_as_documented(plan):
    config, times = plan.configs[2], plan.timetable
    check, size, version, address = struct.unpack_from("<IHHH", config)
    assert (check, size, version, address) == (zlib.crc32(config[4:]), len(config), 4, 2)
    stage = struct.unpack_from("<IIIIIHBB", config, struct.calcsize("<IHHHIB"))
    first = times["first_round"], times["period"], times["sample_period_us"]
    assert stage == (*first, *times["digests"].values())


def test_a_configuration_that_is_cut_short_or_of_another_version_is_refused(plan):
    config = plan.configs[2]
    cut = [config[:4] + struct.pack("<H", size) + config[6:size] for size in range(6, 900, 7)]
    for bad in [*cut, config[:6] + b"\1" + config[7:]]:
        assert install(MoteCore(2), 2, resealed(bad)).refused


def test_a_mote_needs_exactly_the_memory_that_the_planner_says(plan):
    needed = memory_needed(plan.configs[2])
    assert install(MoteCore(2, needed - 8), 2, plan.configs[2]).refused
    assert install(MoteCore(2, needed), 2, plan.configs[2]).done


def test_rounds_go_on_when_the_clock_wraps_around(plan):
    first, period = plan.timetable["first_round"], plan.timetable["period"]
    config, late = (
        plan.configs[2],
        2**32 - period - 28_500,
    )  # it wraps amid the second round's slots
    place = config.index(struct.pack("<II", first, period))
    moved = resealed(config[:place] + struct.pack("<I", late) + config[place + 4 :])
    runs = []
    for start, its_config in ((first, config), (late, moved)):
        install(mote := MoteCore(2), 2, its_config, start - 5000)
        sampled, sent = run_alone(mote, start - 5000, rounds=3)
        assert sampled == [start + n * period for n in range(4)]
        runs.append(sent)
    assert runs[0] == runs[1]


@pytest.fixture(scope="module", params=["dependshm", "paper"])
def either(request, network):
    return network(request.param).scheme.plan.configs[2]


@given(st.lists(st.tuples(st.integers(6, 780), st.integers(0, 255)), min_size=1, max_size=4))
def test_a_config_with_nonsense_in_it_is_refused_or_harmless(either, changes):
    config = bytearray(either)
    for place, value in changes:
        config[min(place, len(config) - 1)] = value
    mote = MoteCore(2)
    if install(mote, 2, resealed(bytes(config))).done:
        assert len(run_alone(mote, 0, rounds=2)[0]) == 3
    else:
        assert only_searches(mote)
