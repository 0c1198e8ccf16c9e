"""cSHM, SPEM and NFMC, and the collection protocol that they share."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pydependshm.emulator import MAX_PAYLOAD, NO_SAMPLE
from pydependshm.errors import InputError
from pydependshm.monitor.check import check
from pydependshm.scenarios.emulation import Emulation, emulate
from pydependshm.scenarios.loading import load_scenario
from pydependshm.schemes.collection.messages import PART_BYTES, TO_BASE, Inbox, cut
from pydependshm.schemes.spem import pack_counts, unpack_counts

RIVALS = ["cshm", "spem", "nfmc"]
NAMES = ["base", *(f"s{floor}" for floor in range(1, 11))]
FRAME = {
    "structure": {"sensors": 10, "storey_height_m": 0.3},
    "schedule": {"rounds": 2, "window_s": 53.76},
    "baseline": {"seed": 0},
    "motes": {"base_station": [15, 0, 0]},
}


def ladder(reach=2):
    """Radio links only between motes at most `reach` floors apart, with the base at the foot."""
    links = [
        {"between": [low, high], "loss_db": 80}
        for floor, low in enumerate(NAMES)
        for high in NAMES[floor + 1 : floor + 1 + reach]
    ]
    return {"links": links, "only_listed_links": True}


def flagged(result):
    return {s.name: s.status for s in result.sensors if s.status in ("faulty", "missing")}


@pytest.mark.parametrize("scheme", ["cshm", "spem"])
@pytest.mark.parametrize("loss", [0, 0.2])
def test_the_base_station_agrees_with_check_over_many_hops(scheme, loss):
    scenario = FRAME | {
        "radio": ladder() | {"extra_loss": loss},
        "faults": [{"sensor": "s3", "kind": "polarity"}, {"sensor": "s9", "kind": "missing"}],
        "damage": [{"place": "s6", "loss": 0.3, "from_round": 2}],
    }
    result = emulate(scenario, scheme=scheme, keep_samples=True)
    for ours, theirs in zip(
        result.rounds, check(result.baseline, result.samples).rounds, strict=True
    ):
        assert flagged(ours) == flagged(theirs) == {"s3": "faulty", "s9": "missing"}
        assert ours.structure.gist == theirs.structure.gist
    assert [r.structure.status for r in result.rounds] == ["unchanged", "damaged"]


def test_nfmc_finds_wrong_frequencies_but_not_a_wrong_gain():
    faults = [{"sensor": "s3", "kind": "random"}, {"sensor": "s8", "kind": "stuck"}]
    faults += [{"sensor": "s6", "kind": "gain", "size": 1.5}]
    result = emulate(FRAME | {"faults": faults}, scheme="nfmc")
    assert [flagged(r) for r in result.rounds] == [{"s3": "faulty", "s8": "faulty"}] * 2


@pytest.mark.parametrize("radio", [{}, ladder(4), ladder(1)], ids=["one", "several", "no heads"])
def test_nfmc_clusters_give_the_shapes_that_check_gives(radio):
    scenario = FRAME | {"radio": radio, "damage": [{"place": "s6", "loss": 0.3}]}
    result = emulate(scenario, scheme="nfmc", keep_samples=True)
    for ours, theirs in zip(
        result.rounds, check(result.baseline, result.samples).rounds, strict=True
    ):
        assert flagged(ours) == {}
        assert ours.structure.gist == theirs.structure.gist
        assert ours.structure.status == "damaged"


def test_the_base_station_stands_in_for_a_dead_cluster_head():
    sensors = Emulation(load_scenario(FRAME), "nfmc").scheme.sensors
    [head] = [NAMES[address] for address, each in enumerate(sensors, 1) if each.agenda.uplink_at]
    result = emulate(FRAME | {"deaths": [{"mote": head}]}, scheme="nfmc")
    assert [flagged(r) for r in result.rounds] == [{head: "missing"}] * 2


@pytest.mark.parametrize("scheme", RIVALS)
@pytest.mark.parametrize("dead", ["s2", "s4", "s5"])
def test_a_dead_relay_costs_only_its_own_data(scheme, dead):
    result = emulate(FRAME | {"radio": ladder(), "deaths": [{"mote": dead}]}, scheme=scheme)
    assert [flagged(r) for r in result.rounds] == [{dead: "missing"}] * 2


@pytest.mark.parametrize("scheme", RIVALS)
def test_a_network_cut_off_from_its_base_station_is_unknown(scheme):
    result = emulate(FRAME | {"radio": ladder(1), "deaths": [{"mote": "s1"}]}, scheme=scheme)
    assert [(len(flagged(r)), r.structure.status) for r in result.rounds] == [(10, "unknown")] * 2


@pytest.mark.parametrize("scheme", RIVALS)
def test_a_mote_out_of_range_is_missing(scheme):
    radio = ladder(3)
    radio["links"] = [link for link in radio["links"] if "s10" not in link["between"]]
    result = emulate(FRAME | {"radio": radio}, scheme=scheme, rounds=1)
    assert flagged(result.rounds[0]) == {"s10": "missing"}


@pytest.mark.parametrize("scheme", RIVALS)
def test_set_up_is_charged_as_dependshms_is_and_a_short_one_costs_no_result(scheme):
    scenario = FRAME | {"radio": ladder()}
    emulation = Emulation(load_scenario(scenario, {"schedule.rounds": 1}), scheme)
    result = emulation.run()
    assert not emulation.base.program._first.pc.installer.lacking
    assert all(1 < mote.setup.radio_seconds["listen"] < 15 for mote in result.motes)
    hurried = emulate(scenario, scheme=scheme, rounds=1, settings={"schedule.setup_s": 1.5})
    assert flagged(hurried.rounds[0]) == {}


def test_spem_sends_full_frames_and_listens_for_little_else():
    emulation, lengths = Emulation(load_scenario(FRAME), "spem"), []
    emulation.network.sniff(lambda at_ns, frame: at_ns > 60e9 and lengths.append(len(frame)))
    result = emulation.run()
    full, tail = divmod(result.baseline.plan.round_samples * 12 // 8, PART_BYTES)
    assert lengths.count(127) == 2 * 10 * full
    assert result.frames.sent - result.setup_frames.sent == 2 * 10 * (full + 1)
    for mote in result.motes:
        seconds = mote.usage.radio_seconds
        assert seconds["transmit"] == pytest.approx(2 * 32e-6 * (133 * full + 24 + tail))
        checks_s = 2 * (full + 1) * 610e-6
        assert seconds["listen"] < 0.26 * seconds["transmit"] + checks_s


def test_every_scheme_samples_the_same_counts():
    scenario = FRAME | {"faults": [{"sensor": "s3", "kind": "noise"}]}
    first, *others = (
        emulate(scenario, scheme=scheme, rounds=1, keep_samples=True).samples[0].data
        for scheme in ["dependshm", *RIVALS]
    )
    for data in others:  # starts differ by microseconds, which can tip a rounding
        assert np.std(data - first) < 0.02 * np.std(first)


def test_the_base_station_copies_what_it_hears_to_the_serial_line():
    emulation, packets = Emulation(load_scenario(FRAME), "cshm"), []
    emulation.base.serial.listeners.append(packets.append)
    result, data = emulation.run(), [packet for packet in packets if packet.am_type == TO_BASE]
    assert result.frames.delivered - result.setup_frames.delivered == len(data) > 0


def test_a_period_too_short_for_the_traffic_is_refused_and_the_advice_holds():
    scenario = FRAME | {"radio": ladder(1)}
    with pytest.raises(InputError, match=r"period_s: spem needs at least \d+ s") as refusal:
        emulate(scenario, scheme="spem", settings={"schedule.period_s": 60})
    needed = int(str(refusal.value).split("at least ")[1].split()[0])
    result = emulate(scenario, scheme="spem", settings={"schedule.period_s": needed})
    assert [flagged(r) for r in result.rounds] == [{}, {}]


@settings(derandomize=True, deadline=None, max_examples=40, database=None)
@given(st.integers(2, 16), st.integers(1, 300), st.randoms(use_true_random=False))
def test_counts_survive_packing_and_a_lost_byte_costs_only_its_samples(bits, samples, rng):
    most = 2 ** (bits - 1) - 1
    choices = [NO_SAMPLE, -most, most, 0, rng.randint(-most, most)]
    counts = np.array([rng.choice(choices) for _ in range(samples)], np.int16)
    message = pack_counts(counts, bits)
    assert len(message) == -(-samples * bits // 8)
    lost = rng.randrange(len(message))
    unpacked = unpack_counts(message, np.arange(len(message)) != lost, samples, bits)
    counts[8 * lost // bits : (8 * lost + 7) // bits + 1] = NO_SAMPLE
    np.testing.assert_array_equal(unpacked, counts)


def test_an_inbox_ignores_repeated_late_and_cut_off_frames():
    message = bytes(range(250))
    first, second, third = cut(message, origin=7, round_index=300)
    assert len(first) == MAX_PAYLOAD
    inbox = Inbox(300)
    for payload in (third, first, first, cut(bytes(250), 7, 299)[1], second[:3], second[:50]):
        inbox.add(payload)
    received, arrived = inbox.message(7, 250)
    assert np.flatnonzero(~arrived).tolist() == list(range(PART_BYTES, 2 * PART_BYTES))
    assert received == message[:PART_BYTES] + bytes(PART_BYTES) + message[2 * PART_BYTES :]
