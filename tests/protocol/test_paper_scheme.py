"""The paper's own algorithms on the motes."""

import numpy as np
import pytest

from pydependshm import InputError, check
from pydependshm.core.packet import MAX_BODY
from pydependshm.monitor.sensors.paper import decode_as_paper
from pydependshm.monitor.sentences import sensor_verdict
from pydependshm.schemes.dependshm.station import Station

WINDOW_PACKET, DIGEST_PACKET = 0x25, 0x23


@pytest.fixture(scope="module")
def run(network):
    def one_round(*faults, **settings):
        settings = {"schedule__rounds": 1, "faults": list(faults)} | settings
        return network("paper", **settings).run(keep_samples=True)

    return one_round


@pytest.fixture(scope="module")
def healthy(run):
    return run()


def flagged(result):
    return {s.name: s.status for s in result.rounds[-1].sensors if s.status != "ok"}


def test_each_mote_broadcasts_its_raw_samples_once_and_softly(network):
    emulation, sent = network("paper", schedule__rounds=1), []
    emulation.network.sniff(lambda _, frame: sent.append(frame))
    result = emulation.run(keep_samples=True)
    parts = [f[15:-6] for f in sent if f[11:12] == bytes([WINDOW_PACKET]) and f[7] == 3]
    assert {len(part) for part in parts[:-1]} == {MAX_BODY}
    on_air = np.frombuffer(b"".join(parts), "<i2") * emulation.deployment.code_size
    np.testing.assert_array_equal(on_air, result.samples[0].data[:, 2])
    assert not any(frame[11:12] == bytes([DIGEST_PACKET]) for frame in sent)
    levels = emulation.deployment.hardware.radio.transmit_ma
    softest_ma = emulation.deployment.hardware.radio_ma(levels[0])
    sending = {
        d.battery_ma: ns
        for d, ns in result.motes[2].usage.draws_ns.items()
        if d.state == "transmit"
    }
    assert max(sending, key=sending.get) == softest_ma


def test_the_indicator_is_that_of_checks_paper_detector(network):
    faults = [{"share": 0.25, "redraw": True, "kind": "random"}, {"sensor": 1, "kind": "lag"}]
    emulation = network("paper", faults=faults)
    result = emulation.run(keep_samples=True)
    baseline, station = result.baseline, emulation.scheme.pc.station
    for index, on_a_pc in enumerate(check(baseline, result.samples, detector="paper").rounds):
        for sensor, expected in enumerate(on_a_pc.sensors):
            verdict = station.arrived(index)[sensor].verdict
            finding = decode_as_paper(sensor, baseline.neighbours[sensor], verdict)
            found = sensor_verdict(baseline.names, finding)
            assert (found.status, found.evidence) == (expected.status, expected.evidence)
    assert result.scores["fault_recall"] > 0.6


def test_healthy_shapes_are_those_of_the_default_scheme(healthy, network):
    ours = network(schedule__rounds=1).run()
    assert flagged(healthy) == {} and healthy.repairs == ()
    assert healthy.rounds[0].structure == ours.rounds[0].structure
    for found, expected in zip(healthy.rounds[0].modes, ours.rounds[0].modes, strict=True):
        np.testing.assert_array_equal(found.shape, expected.shape)


@pytest.mark.parametrize("kind", ["random", "stuck", "missing"])
def test_the_whole_round_is_rebuilt_and_gives_the_mode_shapes(run, healthy, kind):
    result = run({"sensor": "s4", "kind": kind})
    assert flagged(result) == {"s4": "missing" if kind == "missing" else "faulty"}
    assert {repair.samples for repair in result.repairs} == {len(result.samples[0].data)}
    assert ({repair.by for repair in result.repairs} == {"s4"}) == (kind != "missing")
    best = max(repair.r2 for repair in result.repairs)
    assert best > 0.95
    assert result.rounds[0].sensors[3].repair_quality == pytest.approx(best, abs=0.03)
    for true, found in zip(healthy.rounds[0].modes[:3], result.rounds[0].modes, strict=False):
        np.testing.assert_allclose(found.shape, true.shape, atol=0.03)


def test_a_silent_motes_entry_follows_the_damage_and_not_the_baseline(run):
    damage = [{"place": "s2", "loss": 0.6}]
    true, rebuilt = (
        run(damage=damage, deaths=deaths).rounds[0].modes[0].shape[3]
        for deaths in ([], [{"mote": "s4"}])
    )
    usual = run().baseline.modes[0].shape[3]
    assert abs(rebuilt - true) < abs(usual - true) / 4


def test_kl_kf_finds_the_bias_and_the_gaps_that_mutual_information_cannot(run):
    faults = [{"sensor": "s2", "kind": "bias"}, {"sensor": "s3", "kind": "bias", "size": -2}]
    result = run(*faults, {"sensor": "s7", "kind": "missing", "onset": 0.3})
    assert flagged(result) == {"s2": "faulty", "s3": "faulty", "s7": "missing"}
    assert result.rounds[0].sensors[1].evidence.startswith("KL-KF")
    # For two normal distributions it is half the squared distance in standard deviations, in nats.
    assert result.rounds[0].sensors[2].kl_kf == pytest.approx(2 / np.log(2), rel=0.25)
    by_information = check(result.baseline, result.samples, detector="paper").rounds[0]
    assert [s.status for s in by_information.sensors[1:3]] == ["ok", "ok"]


def test_a_mote_misled_by_a_reversed_neighbour_does_not_blame_itself(run):
    assert set(flagged(run({"sensor": "s4", "kind": "polarity"}))) <= {"s4"}


def test_lost_frames_cost_no_verdict(run):
    result = run({"sensor": "s4", "kind": "random"}, radio__extra_loss=0.4, schedule__rounds=2)
    assert flagged(result) == {"s4": "faulty"} and result.scores["repair_r2"] > 0.9


def test_only_a_station_for_this_scheme_reads_its_results(network, verdicts):
    emulation, packets = network("paper", schedule__rounds=1, deaths=[{"mote": "s4"}]), []
    emulation.base.serial.listeners.append(packets.append)
    result = emulation.run()
    heard = {}
    for scheme in ("paper", "dependshm"):
        station = Station(result.baseline, scheme)
        for packet in packets:
            station.receive(packet.source, packet.payload)
        heard[scheme] = [verdicts(each) for _, each in station.flush()]
    assert heard == {"paper": [verdicts(result.rounds[0])], "dependshm": []}


def test_a_round_too_long_to_send_is_refused(network):
    with pytest.raises(InputError, match=r"more than a mote can send.*shorten schedule\.window_s"):
        network(
            "paper",
            structure__sensors=3,
            schedule__window_s=150,
            schedule__period_s=600,
            baseline__rounds=4,
        )
